"""MkDocs hooks, which let each page read as plain Markdown in the repository too."""

import html
import posixpath
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parent.parent
OUTSIDE = [
    "vignettes/*.*",
    "vignettes/figures/*",
    "data/README.md",
    "tests/parity/README.md",
    "C*.md",
]
"""The files outside docs/ that the site holds too, at the same paths."""


def on_files(files, config):
    for path in sorted(path for pattern in OUTSIDE for path in ROOT.glob(pattern)):
        files.append(File(path.relative_to(ROOT).as_posix(), str(ROOT), config.site_dir, config.use_directory_urls))
    return files


def on_page_markdown(markdown, page, **_):
    """Links are written for the repository, where the site's root is docs/."""
    in_repository = Path(page.file.abs_src_path).relative_to(ROOT).parent.as_posix()
    in_site = posixpath.dirname(page.file.src_uri) or "."

    def moved(link):
        target = posixpath.normpath(posixpath.join(in_repository, link[1]))
        return f"]({posixpath.relpath(target.removeprefix('docs/'), in_site)}"

    return re.sub(r"\]\(([\w./-]+\.\w+)(?=[#)])", moved, markdown)


def on_page_content(content, **_):
    """Formulas become MathML, which browsers set without a script."""

    def as_mathml(found):
        tag, formula = found[1], html.unescape(found[2])
        mathml = convert(formula, display="block" if tag == "div" else "inline")
        return f'<{tag} class="arithmatex">{mathml.replace("<mi>&#x0007E;</mi>", "<mo>&#x0223C;</mo>")}</{tag}>'

    return re.sub(r'(?s)<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', as_mathml, content)
