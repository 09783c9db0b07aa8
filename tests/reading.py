"""What a reader sees, wherever the lines were broken."""

import html
import re


def flat(result):
    return " ".join(str(result).split())


def words(markup):
    """The text of a page."""
    body = re.sub(r"<(style|title)>.*?</\1>", "", markup, flags=re.DOTALL)
    return flat(html.unescape(re.sub(r"<[^>]*>", " ", body)))
