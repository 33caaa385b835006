"""Parsers: warm processes that read uploads and render results for the API.

Parsing holds the interpreter's lock, and a native parser can crash. In a process of its own it can
neither slow the API's other callers nor take them down.
"""
