"""Reading pages and pictures without a browser."""

import html
import re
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


def answers(page):
    """How sure each target is and what it rests on, under its name."""
    table = re.search(r'<section id="targets">.*?<tbody>(.*?)</tbody>', page, re.DOTALL)[1]
    cells = re.findall(r"<th .*?>(.*?)</th>\s*<td>.*?</svg>(.*?)</td>(.*?)</tr>", table, re.DOTALL)
    return {words(name): (words(sureness), words(grounds)) for name, sureness, grounds in cells}
