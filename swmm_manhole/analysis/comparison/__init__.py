"""What manhole losses change, which changes hold, and the constant coefficients that match them."""
