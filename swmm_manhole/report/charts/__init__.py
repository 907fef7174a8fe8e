"""The report's maps, long sections and time charts."""
