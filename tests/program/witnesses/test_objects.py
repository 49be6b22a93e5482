import pytest

from ledgermind.program.base.errors import UnusableError
from ledgermind.program.base.geometry import Box
from ledgermind.program.witnesses.objects.counter import ObjectCounter
from support.objects import detecting, photo, row_of
from support.pages import page_of


def counted(image):
    reading = ObjectCounter().read(page_of(image))
    return {count.kind: count.boxes for count in reading.counts} if reading else None


def test_each_kind_is_counted_and_boxed_in_pixels_of_the_page(monkeypatch):
    detecting(monkeypatch, *row_of("dog", 0.99, 0.95, 0.1), *row_of("cat", 0.97))
    first, second = Box(0, 0, 30, 60), Box(40, 0, 70, 60)
    assert counted(photo((2666, 200))) == {"dog": (first, second), "cat": (first,)}


@pytest.mark.parametrize(
    "found",
    [
        row_of("dog", 0.99, 0.6),
        row_of("dog", 0.99) * 2,
        row_of("dog", *[0.99] * 11),
        row_of("dog", 0.2),
    ],
    ids=["moves with the threshold", "boxed twice", "a crowd", "a trace"],
)
def test_it_is_silent_on_a_doubtful_count(monkeypatch, found):
    detecting(monkeypatch, *found, *row_of("cat", 0.99))
    reading = ObjectCounter().read(page_of(photo()))
    assert (reading.kinds, reading.doubtful) == (["cat"], ("dog",))


def test_it_is_silent_when_sure_of_nothing_that_it_knows(monkeypatch):
    detecting(monkeypatch, *row_of("cat", 0.6), *row_of("N/A", 0.99))
    assert counted(photo()) is None


def test_weights_in_a_folder_are_named_without_their_path(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDGERMIND_DETECTOR", str(tmp_path))
    (tmp_path / "model.safetensors").write_bytes(b"old")
    old = ObjectCounter().name
    (tmp_path / "model.safetensors").write_bytes(b"newer")
    assert ObjectCounter().name != old
    assert str(tmp_path) not in old


@pytest.mark.real_model
@pytest.mark.parametrize("folder", [".", "nowhere"])
def test_without_the_weights_it_says_where_to_get_them(tmp_path, monkeypatch, folder):
    monkeypatch.setenv("LEDGERMIND_DETECTOR", str(tmp_path / folder))
    with pytest.raises(UnusableError, match="set LEDGERMIND_DETECTOR to a folder"):
        counted(photo())


@pytest.mark.real_model
def test_the_real_detector_counts_the_person_in_a_portrait():
    from matplotlib.cbook import get_sample_data

    counts = counted(get_sample_data("grace_hopper.jpg", asfileobj=False))
    (box,) = counts["person"]
    assert box.area > 512 * 600 / 2
    assert counts.keys() <= {"person", "tie"}
