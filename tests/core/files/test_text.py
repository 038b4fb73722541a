import bs4.dammit
import pytest

from wattstack.core.files.text import decoded


@pytest.mark.parametrize(
    ("content", "text"),
    [
        (b"", ""),
        (b"\xef\xbb\xbf", ""),
        (b"S\xc3\xbcd", "Süd"),
        (b"S\xfcd \x80", "Süd €"),
        (b"\xef\xbb\xbfS\xfcd", "Süd"),
        (b"\xfe\xff\0S\0\xfc\0d", "Süd"),
        (b"S\xfcd\x81", "Süd\x81"),
        (
            b'<?xml version="1.0" encoding="koi8-r"?>\xfc',
            '<?xml version="1.0" encoding="koi8-r"?>ü',
        ),
    ],
)
def test_no_installed_detector_has_a_say(monkeypatch, caplog, content, text):
    class Detector:
        def detect(self, content):
            pytest.fail("a detector was asked")

    monkeypatch.setattr(bs4.dammit, "chardet_module", Detector())

    assert decoded(content)[0] == text
    assert not caplog.records
