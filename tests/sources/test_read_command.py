import pytest
from commands import command, in_process

METER = "Zeit;Wert (kWh)\n08.01.2024 01:00;1,5\n08.01.2024 02:00;-\n08.01.2024 03:00;2\n"


@pytest.mark.slow
def test_read_says_what_it_understood_and_writes_it_tidy(tmp_path):
    (tmp_path / "meter.csv").write_text(METER)
    flags = ["--timezone", "Europe/Berlin", "--stamps", "end"]
    done = command("read", "meter.csv", *flags, "-o", "tidy.csv", cwd=tmp_path)
    said = dict(line.split(maxsplit=1) for line in done.stdout.splitlines())

    assert (said["unit"], said["step"]) == ("kWh", "1 h")
    assert said["gaps"].endswith("1 h from 2024-01-08 00:00 UTC")
    assert (tmp_path / "tidy.csv").read_text().splitlines() == [
        "time,value",
        "2024-01-07T23:00:00+00:00,1.5",
        "2024-01-08T01:00:00+00:00,2.0",
    ]


@pytest.mark.slow
def test_read_assumes_no_zone(tmp_path):
    (tmp_path / "meter.csv").write_text(METER)

    assert "`--timezone`" in command("read", "meter.csv", cwd=tmp_path, code=2).stderr


@pytest.mark.slow
def test_read_takes_the_encoding_of_the_file(tmp_path):
    text = "Czas;Zużycie (kWh)\n2024-01-08T00:00Z;1,5\n2024-01-08T01:00Z;2\n"
    (tmp_path / "meter.csv").write_bytes(text.encode("cp1250"))

    read = command("read", "meter.csv", "--encoding", "cp1250", cwd=tmp_path)
    refused = command("read", "meter.csv", "--encoding", "utf-8", cwd=tmp_path, code=2)

    assert "Zużycie" in read.stdout
    assert "Correct `--encoding`" in refused.stderr


def test_a_unit_in_a_columns_name_is_shown_as_people_write_it(tmp_path):
    rows = "2024-01-08T00:00Z,9\n2024-01-08T04:00Z,8\n"
    (tmp_path / "fcr.csv").write_text(f"time,up_eur_mw_h\n{rows}")

    assert " EUR/MW/h\n" in in_process("read", "fcr.csv", cwd=tmp_path).stdout
