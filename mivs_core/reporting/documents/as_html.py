"""A report as one HTML file, with no script and nothing to fetch."""

from base64 import b64encode
from html import escape

from mivs_core.reporting.documents.blocks import (
    Block,
    Bullets,
    Code,
    Grid,
    Picture,
    Report,
    Text,
    is_wordy,
)
from mivs_core.reporting.figures.static import image_bytes
from mivs_core.wording import printable

_STYLE = """
body { font: 16px/1.55 system-ui, "Segoe UI", Helvetica, Arial, sans-serif; color: #1c2b33;
  background: #fff; max-width: 56rem; margin: 2.5rem auto; padding: 0 1.25rem; overflow-wrap: anywhere }
h1 { font-size: 1.9rem; margin: 0 } h3 { font-size: 1rem; margin: 1.4rem 0 0.2rem }
h2 { font-size: 1.3rem; color: #17697a; margin: 2.6rem 0 0.6rem; break-after: avoid }
nav { font-size: 0.9rem } nav a { color: #17697a; margin-right: 1rem; white-space: nowrap }
ul { margin-top: 0.2rem } .lead { font-size: 1.12rem; font-weight: 550 }
.note { font-size: 0.87rem; color: #50606a; margin: 0.4rem 0 0 }
figure { margin: 1.6rem 0; break-inside: avoid; overflow-x: auto } figcaption { margin-bottom: 0.4rem }
img { max-width: 100%; display: block }
table { border-collapse: collapse; min-width: 55%; font-size: 0.9rem; overflow-wrap: normal;
  font-variant-numeric: tabular-nums; border-block: 1.5px solid #1c2b33 }
th, td { padding: 0.28rem 0.6rem; text-align: right; vertical-align: top } td { white-space: nowrap }
th { border-bottom: 1px solid #1c2b33; vertical-align: bottom } .words { text-align: left; white-space: normal }
pre { background: #f4f7f8; padding: 0.8rem; white-space: pre-wrap; font-size: 0.85rem }
@media print { nav { display: none } body { margin: 0; font-size: 11pt } }
"""


def html_bytes(report: Report) -> bytes:
    numbered = list(enumerate(report.sections, start=1))
    links = " ".join(f'<a href="#s{n}">{escape(each.title)}</a>' for n, each in numbered)
    body = "\n".join(
        f'<h2 id="s{n}">{escape(each.title)}</h2>\n'
        + "\n".join(_block(report, block) for block in each.blocks)
        for n, each in numbered
    )
    return printable(
        '<!doctype html>\n<html lang="en"><head><meta charset="utf-8">'
        '<meta name="viewport" content="width=device-width, initial-scale=1">'
        f"<title>{escape(report.title)}</title><style>{_STYLE}</style></head><body>\n"
        f'<h1>{escape(report.title)}</h1><p class="note">{escape(report.subtitle)}</p>\n'
        f"<nav><p>{links}</p></nav>\n{body}\n</body></html>\n"
    ).encode()


def _block(report: Report, block: Block) -> str:
    if isinstance(block, Text):
        return f'<p class="{"lead" * block.lead}">{escape(block.text)}</p>'
    if isinstance(block, Code):
        return f"<pre>{escape(block.text)}</pre>"
    if isinstance(block, Bullets):
        items = "".join(f"<li>{escape(item)}</li>" for item in block.items)
        return f"<h3>{escape(block.title)}</h3><ul>{items}</ul>"
    content = _table(block) if isinstance(block, Grid) else _image(block)
    note = f'<p class="note">{escape(block.note)}</p>' if block.note else ""
    caption = f"<figcaption><b>{report.caption(block)}.</b> {escape(block.title)}</figcaption>"
    return f"<figure>{caption}{content}{note}</figure>"


def _image(picture: Picture) -> str:
    encoded = b64encode(image_bytes(picture.figure, "svg")).decode()
    return f'<img alt="{escape(picture.title)}" src="data:image/svg+xml;base64,{encoded}">'


def _table(grid: Grid) -> str:
    table = grid.shown
    kinds = [
        ' class="words"' * (not i or is_wordy(table.iloc[:, i])) for i in range(table.shape[1])
    ]

    def row(tag: str, cells: tuple[str, ...]) -> str:
        pairs = zip(kinds, cells, strict=True)
        return (
            "<tr>"
            + "".join(f"<{tag}{kind}>{escape(cell)}</{tag}>" for kind, cell in pairs)
            + "</tr>"
        )

    body = "\n".join(row("td", cells) for cells in table.itertuples(index=False))
    return f"<table><thead>{row('th', tuple(table.columns))}</thead><tbody>{body}</tbody></table>"
