"""`wattstack model`."""

from pathlib import Path

from wattstack.core.errors import InputError
from wattstack.engine.experiments.executor import cores
from wattstack.engine.freshness.inputs import load_inputs
from wattstack.engine.home import Home, slug
from wattstack.engine.summary import summarise_and_value
from wattstack.pipelines.commands import screen
from wattstack.report.files import require_folder, write_whole
from wattstack.report.workbook.model import write_model
from wattstack.study.loader import load_study
from wattstack.warehouse.tables import read_frame, table_query


def model(home: Path | None, path: Path, output: str | None) -> None:
    study = load_study(path)
    file = Path(output or f"{slug(study.name)}-model.xlsx")
    if file.suffix.lower() != ".xlsx":
        raise InputError(f"{file}: end the name in .xlsx.")
    require_folder(file)
    if study.finance is None:
        raise InputError(f"{path} has no `finance`. Add it, with `discount_rate` and `life_years`.")
    warehouse = Home.at(home).results(study)
    load_inputs(study, warehouse)
    reviewed, valuation = summarise_and_value(
        study, warehouse, cores(), screen.counting("future years")
    )
    if (books := valuation.statements) is None:
        reasons = [caveat.message for caveat in valuation.caveats]
        advice = [f"Run `wattstack run {path}`."] * bool(reviewed.to_do)
        raise InputError(" ".join([*reasons, *advice]))
    caveats = list(read_frame(warehouse, table_query("caveats"))["message"])
    write_whole(
        file,
        lambda opened: write_model(
            opened,
            books,
            name=study.name,
            currency=study.currency,
            measures=valuation.measures,
            caveats=caveats,
        ),
    )
    print(file)
