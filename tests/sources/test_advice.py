"""From no settings at all, doing what the messages say gives the right series."""

from itertools import accumulate

import pandas as pd
import pytest
from advice import follow_advice
from series_files import period, three_days, wall

from wattstack import InputError

BERLIN, QUARTER = "Europe/Berlin", pd.Timedelta("15min")
SPRING, AUTUMN = "2024-03-30", "2024-10-26"


def numbered(times):
    """Each time with a value of its own: 1, 0, 3, 2, which does not rise like a register."""
    return [(k ^ 1, time) for k, time in enumerate(times)]


def lines(header, times, row):
    return "\n".join([header, *(row(time, k) for k, time in numbered(times))]) + "\n"


def is_second_pass(time):
    return time.hour == (time - pd.Timedelta("1h")).hour


def epex_hour(time):
    is_first_pass = time.hour == (time + pd.Timedelta("1h")).hour
    return f"{time.hour + 1}{'A' * is_first_pass}{'B' * is_second_pass(time)}"


def ends_by_the_old_clock(times):
    return lines("Datum;kW", times, lambda t, k: f"{wall(t) + QUARTER:%d.%m.%Y %H:%M};{k}")


def second_pass_at_the_days_end(times):
    rows = sorted(numbered(times), key=lambda row: (row[1].date(), is_second_pass(row[1])))
    return "Datum;kW\n" + "".join(f"{wall(t) + QUARTER:%d.%m.%Y %H:%M};{k}\n" for k, t in rows)


def hours_and_quarters(times, header="Date,Hour,Interval,DST flag,Node,Price"):
    def row(t, k):
        when = f"{t:%m/%d/%Y},{t.hour + 1},{t.minute // 15 + 1},{'NY'[is_second_pass(t)]}"
        return f"{when},North,{k}\n{when},South,-1"

    # Sorted by hour and quarter, so that only the flag tells the two passes apart.
    rows = lines("", times, row).split()
    return "\n".join([header, *sorted(rows, key=lambda r: (r[:10], int(r.split(",")[1]), r[:15]))])


def ercot(times):
    names = "Delivery Date,Delivery Hour,Delivery Interval,Repeated Hour Flag,Node"
    return hours_and_quarters(times, f"{names},Settlement Point Price")


def counted_hours_and_quarters(times):
    hour = pd.Timedelta("1h")
    return lines(
        "Date,Hour,Quarter,v",
        times,
        lambda t, k: f"{t:%Y-%m-%d},{period(t, hour)},{t.minute // 15 + 1},{k}",
    )


def hours_and_minutes(times):
    return lines(
        "Date [local],Hour,Minute,v", times, lambda t, k: f"{t:%Y-%m-%d},{t.hour},{t.minute},{k}"
    )


def day_and_night(times):
    def row(t, k):
        when, rate = f"{t:%d/%m/%Y;%H:%M}", "Day" if 7 <= t.hour < 22 else "Night"
        return f"{when};Offtake {rate};{k}\n{when};Injection {rate};0"

    return lines("From (date);From (time);Register;Volume", times, row)


def two_registers(times):
    totals = accumulate((k for k, _ in numbered(times)), initial=0)
    rows = [
        f"{t:%Y-%m-%d %H:%M},{9000 + total // 3},{7000 + total - total // 3},0"
        for t, total in zip([*times, times[-1] + QUARTER], totals, strict=True)
    ]
    return "\n".join(["time,T1 kWh,T2 kWh,Export kWh", *rows])


def two_columns_of_one_name(times):
    return lines("Start,Usage,Usage", times, lambda t, k: f"{t.isoformat()},-1,{k}")


def one_wrong_end(times):
    def row(t, k):
        return f"{t:%d.%m.%Y;%H:%M};{t + QUARTER - 4 * QUARTER * int(k == 200):%H:%M};{k}"

    return lines("Datum;von;bis;MW", times, row)


def one_wrong_end_with_its_date(times):
    def row(t, k):
        return f"{t.isoformat()},{(t + QUARTER * (1 + 4 * (k == 200))).isoformat()},{k}"

    return lines("start,end,v", times, row)


def netztransparenz(times):
    def row(t, k):
        return f"{t:%d.%m.%Y;%Z;%H:%M};{t + QUARTER - 4 * QUARTER * int(k == 200):%H:%M};MW;{k},000"

    return lines("Datum;Zeitzone;von;bis;Einheit;Deutschland", times, row)


def netztransparenz_in_utc(times):
    return lines(
        "Datum;von;Zeitzone von;bis;Zeitzone bis;Spotmarktpreis in EUR/MWh",
        times.tz_convert("UTC"),
        lambda t, k: f"{t:%d.%m.%Y;%H:%M};UTC;{t + QUARTER:%H:%M};UTC;{k}",
    )


def netztransparenz_index(times):
    return lines(
        "Datum von;(Uhrzeit) von;Zeitzone;(Uhrzeit) bis;Zeitzone;ID AEP in €/MWh",
        times,
        lambda t, k: f"{t:%d.%m.%Y;%H:%M;%Z};{t + QUARTER:%H:%M;%Z};{k}",
    )


def regelleistung_energy(times):
    def row(t, k):
        day, quarter = f"{t:%Y-%m-%d},aFRR", f"{period(t, QUARTER):03}"
        return f"{day},NEG_{quarter},-1\n{day},POS_{quarter},{k}"

    return lines("DELIVERY_DATE,TYPE_OF_RESERVES,PRODUCT,PRICE_[EUR/MWh]", times, row)


def epex_auction(times):
    hours = ["1", "2", "3A", "3B", *map(str, range(4, 25))]
    names = [f"Hour {hour} Q{quarter}" for hour in hours for quarter in range(1, 5)]
    days = {}
    for k, t in numbered(times):
        hour = "3A" if epex_hour(t) == "3" else epex_hour(t)
        days.setdefault(f"{t:%d/%m/%Y}", {})[f"Hour {hour} Q{t.minute // 15 + 1}"] = str(k)
    rows = [",".join([day, *(own.get(n, "") for n in names), "7"]) for day, own in days.items()]
    title = "# 01/11/2024 03:20:00 PM : Prices - EPEX Intraday Market Auction - Germany"
    return "\n".join([title, ",".join(["Delivery day", *names, "Baseload"]), *rows[::-1]])


def epex_continuous(times):
    rows = []
    for k, t in numbered(times):
        products = {epex_hour(t): -1} if t.minute == 0 else {}
        products[f"{epex_hour(t)}qh{t.minute // 15 + 1}"] = k
        traded = f"{wall(t) - pd.Timedelta(seconds=1800 + 7 * k):%d/%m/%Y %H:%M:%S}"
        rows += [f"{t:%d/%m/%Y},{name},{name},5,{traded},{v}" for name, v in products.items()]
    title = "# 01/11/2024 06:00:00 PM : Hour Values - EPEX Spot Intraday Trading - France"
    names = "Delivery day,Hour from,Hour to,Volume (MW),Time Stamp of Last Price,ID3-Price"
    return "\n".join([title, names, *rows[::-1]])


def names_above_types_and_units(times):
    head = ",Inverter,Inverter\n,Total,Grid power\n,Analog,Analog\nDD.MM.YYYY hh:mm,[Wh],[W]"
    return lines(head, times, lambda t, k: f"{t:%d.%m.%Y %H:%M},5,{k}")


def totals_with_no_label(times):
    return lines("From,v", times, lambda t, k: f"{t.isoformat()},{k}") + ",\n,12345\n"


def zone_and_offset(times):
    return lines("date,v", times, lambda t, k: f"{t:%Y-%m-%d %H:%M:%S %Z%z},{k}")


def enedis(times):
    head = (
        "Identifiant PRM;Type de donnees;Unite\n01234567890123;Courbe de charge;W\nHorodate;Valeur"
    )
    return lines(head, times, lambda t, k: f"{(t + QUARTER).isoformat()};{k}")


def slimmemeterportal(times):
    def row(t, k):
        rates = f"{k};" if 7 <= t.hour < 23 else f";{k}"
        return f"{t + QUARTER:%d-%m-%Y %H:%M:%S %z};{rates};0"

    return lines("datum_tijd;levering_normaal;levering_laag;teruglevering_laag", times, row)


FILES = {
    ends_by_the_old_clock: ({}, "timezone stamps"),
    second_pass_at_the_days_end: ({}, "timezone stamps"),
    hours_and_quarters: ({"where": "Node=North"}, "time-column timezone where"),
    counted_hours_and_quarters: ({}, "time-column timezone"),
    hours_and_minutes: ({}, "time-column timezone"),
    day_and_night: ({"where": "Register=Offtake Day"}, "timezone where where"),
    two_registers: ({"column": ["T1 kWh", "T2 kWh"]}, "column timezone cumulative"),
    two_columns_of_one_name: ({"column": "Usage", "position": 3}, "column column"),
    one_wrong_end: ({}, "timezone time-column"),
    one_wrong_end_with_its_date: ({}, "time-column"),
    netztransparenz: ({}, ""),
    netztransparenz_in_utc: ({}, ""),
    netztransparenz_index: ({}, ""),
    regelleistung_energy: ({"where": "PRODUCT=POS"}, "where"),
    epex_auction: ({}, ""),
    epex_continuous: ({"column": "ID3-Price", "where": "minutes=15"}, "column where"),
    names_above_types_and_units: ({"column": "Grid power"}, "column timezone"),
    totals_with_no_label: ({}, ""),
    zone_and_offset: ({}, ""),
    enedis: ({}, ""),
    slimmemeterportal: ({"column": ["levering_normaal", "levering_laag"]}, "column"),
}


def assert_followed(tmp_path, text, times, asked, **knows):
    (tmp_path / "x.csv").write_text(text, encoding="utf-8")
    followed = follow_advice(tmp_path / "x.csv", timezone=BERLIN, **knows)

    assert followed.values.to_dict() == {time: k for k, time in numbered(times.tz_convert("UTC"))}
    assert followed.asked == [f"--{flag}" for flag in asked.split()]


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
@pytest.mark.parametrize("write", FILES, ids=lambda write: write.__name__)
def test_the_advice_leads_to_the_right_series(tmp_path, write, first):
    times, (knows, asked) = three_days(first, BERLIN, "15min"), FILES[write]

    assert_followed(tmp_path, write(times), times, asked, **knows)


@pytest.mark.parametrize("first", ["2024-03-09", "2024-11-02"])
def test_ercot_needs_only_its_node(tmp_path, first):
    times = three_days(first, "America/Chicago", "15min")

    assert_followed(tmp_path, ercot(times), times, "where", where="Node=North")


@pytest.mark.parametrize("first", [SPRING, AUTUMN])
def test_nordic_hours(tmp_path, first):
    times = three_days(first, BERLIN, "h")
    text = lines("Dato;NO1", times, lambda t, k: f"{t:%Y-%m-%d Kl. %H}-{(t.hour + 1) % 24:02};{k}")

    assert_followed(tmp_path, text, times, "timezone")


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("100,NEM12,202405170100,A,B\n200,1,E1,E1,E1,,1,KWH,30,\n300,20240514,1,2", "NEM12"),
        ("200,1,E1,E1,E1,,1,KWH,30,\r\n300,20240514,1,2", "NEM12"),
        ('<?xml version="1.0"?>\n<feed><a xmlns="http://naesb.org/espi"/></feed>', "Green Button"),
        ("OMIE - Mercado de electricidad;;27/10/2024\n;1;2\nPrecio;1,5;2", "OMIE"),
        ("MARGINALPDBC;\n2024;10;27;1;89.19;89.19;", "OMIE"),
        ("<readings><row/></readings>", "<readings>"),
    ],
)
def test_a_format_that_is_not_read_is_named(read, text, name):
    with pytest.raises(InputError, match=f"{name}.*Convert it to CSV"):
        read(text)
