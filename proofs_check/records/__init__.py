"""What a verdict is made of, as plain data. Reports read these, and `results` gives them their methods."""
