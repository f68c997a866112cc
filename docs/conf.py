"""Sphinx's settings: make docs."""

project = "coverlearn"
author = copyright = "The coverlearn developers"
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
# index.rst includes it.
exclude_patterns = ["README.md"]
myst_heading_anchors = 3
default_role = "literal"

autodoc_default_options = {"members": True, "member-order": "bysource"}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
autodoc_preserve_defaults = True

html_theme = "pydata_sphinx_theme"
html_title = "coverlearn"
html_show_sourcelink = False
