"""Reads the page of -z bms,html as a browser would show it: its text, and its plots in their axes' units."""
import re
from html.parser import HTMLParser
from typing import Iterator
from xml.etree.ElementTree import Element, TreeBuilder

WIDTH, HEIGHT = 1000, 400


class _Parser(HTMLParser):
    """Fails on a tag that is closed out of turn."""

    def __init__(self) -> None:
        super().__init__()
        self.tree = TreeBuilder()

    def handle_starttag(self, tag: str, attrs: list[tuple[str, str | None]]) -> None:
        self.tree.start(tag, {name: value or "" for name, value in attrs})

    def handle_endtag(self, tag: str) -> None:
        assert self.tree.end(tag).tag == tag

    def handle_data(self, data: str) -> None:
        self.tree.data(data)


def parse(source: str) -> Element:
    parser = _Parser()
    parser.feed(source)
    return parser.tree.close()


def text(element: Element) -> str:
    return re.sub(r" ([,.])", r"\1", " ".join(" ".join(element.itertext()).split()))


def having(element: Element, *classes: str) -> list[Element]:
    return [item for item in element.iter() if set(classes) <= set(item.get("class", "").split())]


def bands(element: Element, severity: str) -> list[tuple[int, int]]:
    """From and to, in thousandths of the axis."""
    return [(int(start), int(end)) for path in having(element, "mark", severity)
            for start, end in re.findall(r"M(\d+) 0H(\d+)", path.get("d", ""))]


class Plot:
    def __init__(self, figure: Element) -> None:
        self.figure = figure
        self.caption = text(figure[0])
        self.x_labels, self.y_labels = ([text(label) for axis in having(figure, name) for label in axis.iter("text")]
                                        for name in "xy")

    def _value(self, y: int) -> float:
        bottom, top = float(self.y_labels[0]), float(self.y_labels[-1])
        return top - (top - bottom) * y / HEIGHT

    def _corners(self, outline: str) -> Iterator[tuple[int, float]]:
        numbers = [int(number) for number in re.findall(r"-?\d+", outline)]
        x = y = 0
        for right, down in zip(numbers[::2], numbers[1::2], strict=True):
            x, y = x + right, y + down
            assert 0 <= x <= WIDTH and -2 <= y <= HEIGHT + 2
            yield x, self._value(y)

    def stretches(self, line: str) -> list[list[tuple[int, float]]]:
        """The corners of each unbroken part of a line, as thousandths of the axis and values."""
        return [list(self._corners(outline)) for path in having(self.figure, "line", line)
                for outline in path.attrib["d"].split("M")[1:]]

    def extremes(self, line: str) -> tuple[float, float]:
        values = [value for stretch in self.stretches(line) for _, value in stretch]
        return min(values), max(values)

    def dots(self, line: str) -> list[int]:
        return [int(x) for path in having(self.figure, "dots", line) for x in re.findall(r"M(\d+)", path.attrib["d"])]


def plots(element: Element) -> dict[str, Plot]:
    """Of one battery, by title."""
    figures = [figure for figure in element.iter("figure") if figure[0].tag == "figcaption"]
    return {text(figure[0][0]): Plot(figure) for figure in figures}
