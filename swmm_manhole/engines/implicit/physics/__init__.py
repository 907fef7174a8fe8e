"""What points hold, and what flows through reaches and structures."""
