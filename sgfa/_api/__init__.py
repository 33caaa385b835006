"""The functions and classes that Python users see."""
