"""Reading pages and pictures without a browser."""

import html
import re
from typing import NamedTuple
from xml.etree import ElementTree


def words(markup):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", markup)).split())


def section(page, name):
    return words(re.search(rf'<section id="{name}">.*?</section>', page, re.DOTALL)[0])


def stages(page):
    return [words(stage) for stage in re.findall(r'<p class="stage".*?</p>', page)]


def drawn_edges(svg):
    """Each edge's group, under its title."""
    groups = ElementTree.fromstring(svg).iterfind(".//*[@data-kind]")
    return {group.findtext("{*}title"): group for group in groups}


def drawn_nodes(svg):
    """Each node's group, under its name."""
    groups = ElementTree.fromstring(svg).iterfind(".//*[@class='node']")
    return {group.findtext("{*}title"): group for group in groups}


def points(text):
    numbers = [float(number) for number in re.findall(r"-?[\d.]+", text)]
    return list(map(complex, numbers[::2], numbers[1::2]))


class Row(NamedTuple):
    sureness: str
    footing: str
    size: str
    notes: str


def answers(page):
    """Each row of the answers, under its name."""
    table = re.search(r'<section id="targets">.*?<tbody>(.*?)</tbody>', page, re.DOTALL)[1]
    rows = (
        map(words, re.findall(r"<t[hd]\b.*?</t[hd]>", row)) for row in table.split("</tr>")[:-1]
    )
    return {
        name: Row(sure, footing, "".join(size), notes) for name, sure, footing, *size, notes in rows
    }


def heat_map(page):
    """Each cell's symbol and classes, under its perturbed and its measured node."""
    table = ElementTree.fromstring(re.search('<table class="heat">.*?</table>', page, re.DOTALL)[0])
    nodes = [span.text for span in table.iterfind("thead//span")]
    return {
        (row[0].get("title").partition(": ")[2], node): (cell.text or "", cell.get("class", ""))
        for row in table.iterfind("tbody/tr")
        for node, cell in zip(nodes, row[1:], strict=True)
    }
