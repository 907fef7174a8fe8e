"""The report's maps, profiles and time charts."""
