"""What a measurement that has not been made would do to the bounds."""
