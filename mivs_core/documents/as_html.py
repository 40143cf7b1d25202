"""A report as one HTML file, with no script and nothing to fetch."""

from base64 import b64encode
from html import escape
from pathlib import Path

from mivs_core._utils.wording import printable
from mivs_core.reporting.blocks import Block, Bullets, Code, Grid, Picture, Report, Text, is_wordy
from mivs_core.reporting.figures.static import image_bytes

_STYLE = Path(__file__).with_name("report.css").read_text(encoding="utf-8")


def html_bytes(report: Report) -> bytes:
    numbered = list(enumerate(report.sections, start=1))
    links = " ".join(
        f'<a href="#s{n}">{escape(each.title)}</a>' for n, each in numbered if each.level == 1
    )
    body = "\n".join(
        f'<h{each.level + 1} id="s{n}">{escape(each.title)}</h{each.level + 1}>\n'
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
        return f'<p class="{("lead" if block.lead else "")}">{escape(block.text)}</p>'
    if isinstance(block, Code):
        return f"<pre>{escape(block.text)}</pre>"
    if isinstance(block, Bullets):
        items = "".join(f"<li>{escape(item)}</li>" for item in block.items)
        title = f"<h4>{escape(block.title)}</h4>" if block.title else ""
        return f"{title}<ul>{items}</ul>"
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
        (' class="words"' if not i or is_wordy(table.iloc[:, i]) else "")
        for i in range(table.shape[1])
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
