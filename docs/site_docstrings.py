"""A Griffe extension. It reads the source, so it needs help with the docstrings that are completed at import."""

import inspect

import griffe

import selectiveinference


class AtImport(griffe.Extension):
    def on_package(self, *, pkg, loader, **_):
        for name in selectiveinference.__all__:
            found, text = pkg[name].final_target, inspect.getdoc(getattr(selectiveinference, name))
            if found.docstring is None or "{options}" in found.docstring.value:
                options = {"parser": loader.docstring_parser, "parser_options": loader.docstring_options}
                found.docstring = griffe.Docstring(text, parent=found, **options)
