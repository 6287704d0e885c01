"""HiGHS, on matrices taken from the tape."""
