"""The published tables that balancing is tested and measured on."""

import pandas as pd

from samloom.accounts import Sam
from samloom.sources import figaro, ifpri, oecd
from samloom.transforms.close import close
from samloom.transforms.split import split

NAMES = ["mozambique", "belgium", "kenya", "us-2017-summary", "us-2017-detail", "figaro"]


def unbalanced_sam(name, data, reference):
    if name == "mozambique":
        path = data / "textbook/mozambique_cesam_perturbed.csv"
        return Sam.from_frame(pd.read_csv(path, index_col=0))
    if name == "belgium":
        table = oecd.read(file=data / "oecd/BEL2020ttl.csv")
        assumed = {"labour": 0.55, "capital": 0.45}
        return close(split(table, account="value_added", into=assumed))
    if name == "kenya":
        return ifpri.read(file=data / "ifpri/002_IFPRI_SAM_KEN_2019_SAM.csv")
    if name == "figaro":
        folder = data / "figaro"
        return figaro.read(
            supply=folder / "final_supply_explicit.tsv", use=folder / "final_use_explicit.tsv"
        )
    return Sam.from_cells(pd.read_csv(reference / f"{name}-unbalanced.csv"))


def wiod(data, year):
    return pd.read_csv(data / f"wiod/wiot_{year}.csv.gz", index_col=0).drop(columns="OUT")
