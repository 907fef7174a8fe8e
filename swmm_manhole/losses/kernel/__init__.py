"""What applies any method to a manhole: the one function that the converter and both engines call."""
