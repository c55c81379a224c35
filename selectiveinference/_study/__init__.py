"""The checked data, as one object that is built once and passed on whole."""
