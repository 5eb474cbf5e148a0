"""Build the website.

`execute` runs each chapter and caches the outputs. `pages` turns a chapter and its outputs into
a finished notebook. `build` gathers those in a staging folder and hands it to Jupyter Book.
"""
