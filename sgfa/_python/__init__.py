"""The Python front end: the functions and classes that users import."""
