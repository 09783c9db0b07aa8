"""Results as LaTeX tables, each with a caption and a label, and narrow enough for one column of two."""

import re
from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import count

from exactbic.display.notation import ROUNDED, Notation, legible
from exactbic.display.outline import Cell, Document, Grid, Paragraph, Range, cell_text

_COLUMN = 225
"""In points. The column of a two-column article has 229.5, and those of the ACM and the IEEE have more."""
_DIGIT, _LETTER = 4.4, 4.0
"""The points that each takes in \\footnotesize. For a letter that is on average."""
_GAP = 7
_TEXT_WIDTH = 90
"""Text that is wider is set as a paragraph."""
_LINES = 36
"""The most that one float holds."""
_FLOATS_IN_A_ROW = 12
"""LaTeX can hold only so many that wait for a place."""

_EXPONENT = re.compile(r"(?<=[0-9])e(-?[0-9]+)")
_ESCAPES = str.maketrans(
    {mark: f"\\{mark}" for mark in "#$%&_{}"}
    | {mark: f"{{{mark}}}" for mark in "[]*"}  # After a line break they would be read as its options.
    | {"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}", "`": r"\textasciigrave{}"}
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", '"': r"\texttt{\char34}"}
)


def document_latex(document: Document, name: str) -> str:
    """The tables are labelled tab:NAME-1, tab:NAME-2 and so on. The sentences stand above them, as comments."""
    sentences = [part.text for part in document.parts if isinstance(part, Paragraph)]
    blocks = ["\n".join(f"% {legible(text)}" for text in ("Needs \\usepackage{booktabs}.", *sentences))]
    label, numbers = re.sub("[^A-Za-z0-9]+", "-", name), count(1)
    for grid in document.grids:
        caption = grid.caption or grid.title
        for place, tabulars in enumerate(_floats(grid, grid.notation(document.notation))):
            number = next(numbers)
            if number % _FLOATS_IN_A_ROW == 0:
                blocks.append("\\clearpage")
            blocks.append(
                _float(
                    caption + " This continues the table before it." * (place > 0), f"tab:{label}-{number}", tabulars
                )
            )
    return "\n\n".join(blocks) + "\n"


def _float(caption: str, label: str, tabulars: Sequence[str]) -> str:
    lines = [
        "\\begin{table}[htbp]",
        f"\\caption{{{_caption(caption)}}}",
        f"\\label{{{label}}}",
        "\\smallskip",
        f"\\centering\\footnotesize\\setlength{{\\tabcolsep}}{{{_GAP / 2}pt}}",
        "\n\\par\\medskip\n".join(tabulars),
        "\\end{table}",
    ]
    return "\n".join(lines)


def _floats(grid: Grid, notation: Notation) -> Iterator[list[str]]:
    """A wide grid is cut into tabulars that stand one above the other, and a long one into several floats."""
    columns = list(zip(grid.header, *grid.rows, strict=True))
    widths = [_width(column, notation) for column in columns]
    parts = _parts(widths)
    lines_to_a_row = len(parts) * max(1, round(max(widths) / _TEXT_WIDTH))
    step = max(1, _LINES // lines_to_a_row)
    for start in range(0, len(grid.rows), step):
        rows = grid.rows[start : start + step]
        yield [_tabular(grid.header, rows, part, widths, notation) for part in parts]


def _parts(widths: Sequence[float]) -> list[list[int]]:
    """The places of as many columns to a tabular as fit. Each tabular has the first."""
    parts = [[0]]
    for place in range(1, len(widths)):
        span = sum(min(widths[at], _TEXT_WIDTH) for at in (*parts[-1], place)) + _GAP * len(parts[-1])
        if len(parts[-1]) > 1 and span > _COLUMN:
            parts.append([0])
        parts[-1].append(place)
    return parts


def _width(column: Sequence[Cell], notation: Notation) -> float:
    """A heading has a line for each of its words. The sign of a rounded or a negative number takes two places."""
    heading, *cells = (cell_text(cell, notation.spell) for cell in column)
    lengths = [len(text) + text.count(ROUNDED) + text.count("-") + 3 * bool(_EXPONENT.search(text)) for text in cells]
    return max(
        [*(_LETTER * len(word) for word in heading.split()), *(_DIGIT * length for length in lengths)], default=0
    )


def _tabular(
    header: Sequence[str],
    rows: Sequence[Sequence[Cell]],
    part: Sequence[int],
    widths: Sequence[float],
    notation: Notation,
) -> str:
    wide = [place for place in part if widths[place] > _TEXT_WIDTH]
    room = _COLUMN - sum(widths[place] for place in part if place not in wide) - _GAP * (len(part) - 1)
    as_paragraphs = [place for place in wide if widths[place] > room / len(wide)]
    kinds = [f"p{{{room / len(wide):.0f}pt}}" if place in as_paragraphs else "r" if place else "l" for place in part]

    lines = [
        f"\\begin{{tabular}}{{@{{}}{''.join(kinds)}@{{}}}}",
        "\\toprule",
        " & ".join(_heading(header[place]) for place in part) + " \\\\",
        "\\midrule",
        *(" & ".join(_cell(row[place], notation) for place in part) + " \\\\" for row in rows),
        "\\bottomrule",
        "\\end{tabular}",
    ]
    return "\n".join(lines)


def _heading(name: str) -> str:
    words = [_text(word) for word in name.split()]
    if len(words) < 2:
        return "".join(words)
    return "\\shortstack[r]{" + "\\\\".join(f"\\strut {word}" for word in words) + "}"


def _cell(cell: Cell, notation: Notation) -> str:
    if isinstance(cell, Fraction | Range):
        return cell_text(cell, lambda number: _number(notation.spell(number)))
    return _prose(cell_text(cell, notation.spell))


def _number(text: str) -> str:
    """A very long one may break across lines."""
    text = _EXPONENT.sub(r" \\cdot 10^{\1}", text)
    text = re.sub(r"([0-9]{10})(?=[0-9]{6})", r"\1\\allowbreak ", text)
    if text.startswith(ROUNDED):
        return f"${{\\approx}}{{{text.removeprefix(ROUNDED)}}}$"
    return f"${text}$"


def _caption(text: str) -> str:
    """A name in quotes gets the marks that print has."""
    pieces = re.split(r'"([^"]*)"', text)
    return "".join(f"``{{}}{_text(piece)}{{}}''" if place % 2 else _prose(piece) for place, piece in enumerate(pieces))


def _prose(text: str) -> str:
    """Text in which a number may be marked as rounded."""
    pieces = re.split(rf"({ROUNDED}-?[0-9]+(?:\.[0-9]+)?(?:e-?[0-9]+)?)", text)
    return "".join(_number(piece) if place % 2 else _text(piece) for place, piece in enumerate(pieces))


def _text(text: str) -> str:
    """`text` as it stands. A doubled mark is kept apart, or "--" would be set as a dash."""
    return re.sub(r"([-',])(?=\1)", r"\1\\/", legible(text).translate(_ESCAPES))
