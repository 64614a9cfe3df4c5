"""The example logs that are kept beside the project, where they are present."""
from logs.converting import check_all, resaved


def test_each_example_gives_the_frames_that_its_readme_lists(bmscap, shared):
    folder = shared / "logs"
    readme = (folder / "README.md").read_text(encoding="utf-8")
    listed = [line.split()[0] for line in readme.splitlines() if line.startswith("    ")]
    serial = [text.replace("\\r", "\r").encode() for text in listed if text.startswith("~")]
    can = [(int(text[:3], 16), bytes.fromhex(text[4:])) for text in listed if "#" in text]
    assert (len(serial), len(can)) == (2, 7)
    for pattern, frames in ("serial-*", serial), ("can-*", can):
        examples = sorted(folder.rglob(pattern))
        assert examples
        for example in examples:
            ways = resaved(example.read_text(encoding="utf-8-sig", errors="replace"))
            check_all(bmscap, ((f"{example.name}, {way}", log) for way, log in ways), frames)
