"""Every relative link in the manual leads to a file, and to a heading if it names one."""
import re


def prose(page):
    return re.sub(r"^```.*?^```", "", page.read_text(), flags=re.MULTILINE | re.DOTALL)


def anchors(page):
    """As GitHub makes them."""
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-")
            for heading in re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)}


def resolves(page, link):
    name, _, anchor = link.partition("#")
    target = page.parent / name if name else page
    return target.exists() and (not anchor or anchor in anchors(target))


def test_links_resolve(root):
    links = [(page, link) for page in [root / "README.md", *root.glob("docs/**/*.md")]
             for link in re.findall(r"\]\(([^):]+)\)", prose(page))]
    assert links
    assert [f"{page.relative_to(root)}: {link}" for page, link in links if not resolves(page, link)] == []
