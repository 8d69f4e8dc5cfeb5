"""Simulate the tables of protocols/cascade.toml and of the demo, and write them to protocols/."""

from pathlib import Path

import numpy as np

# Each protein's parents, with the share of their log2 change that it follows. Causes come first.
PARENTS = {
    "Receptor": {},
    "Adaptor": {"Receptor": 0.9},
    "Kinase": {"Adaptor": 0.9},
    "Phosphatase": {"Adaptor": -0.8},
    "Factor": {"Kinase": 0.9},
    "Enzyme": {"Factor": 0.8},
    "Channel": {"Kinase": -0.7},
}
ARCS = [(parent, protein) for protein, parents in PARENTS.items() for parent in parents]
PATHWAY = {
    **{source: {} for source in ("Ras", "PKC", "PI3K", "PTEN")},
    "Raf": {"Ras": 0.8, "PKC": 0.8},
    "Mek": {"Raf": 0.9},
    "Erk": {"Mek": 0.9},
    "Akt": {"PI3K": 0.8, "PTEN": -0.8},
    "mTOR": {"Akt": 0.9},
    "S6K": {"mTOR": 0.9},
    "FOXO": {"Akt": -0.8},
}
LEVEL, NOISE, KNOCKDOWN = 10, 0.12, -3  # In log2 units.
UNPERTURBED, REPLICATES = 200, 8


def sample(rng: np.random.RandomState, knocked_down: str = "", graph: dict = PARENTS) -> str:
    change: dict[str, float] = {}
    for protein, parents in graph.items():
        driven = sum(share * change[parent] for parent, share in parents.items())
        change[protein] = (KNOCKDOWN if protein == knocked_down else driven) + rng.normal(0, NOISE)
    return ",".join(f"{2 ** (LEVEL + value):.1f}" for value in change.values())


def tables() -> dict[str, str]:
    # numpy keeps the stream of this generator the same in every version.
    rng = np.random.RandomState(0)
    title, proteins = "Simulated intensities of made-up proteins", ",".join(PARENTS)
    unperturbed = [f"sample,{proteins}", *(f"u{n + 1},{sample(rng)}" for n in range(UNPERTURBED))]
    knockdowns = [f"condition,replicate,{proteins}"] + [
        f"si{protein},{n + 1},{sample(rng, protein)}"
        for protein in ("Control", *PARENTS)
        for n in range(REPLICATES)
    ]
    cells = [",".join(PATHWAY), *(sample(rng, graph=PATHWAY) for _ in range(UNPERTURBED))]
    return {
        "pathway.csv": "\n".join(["Simulated intensities in unperturbed cells", *cells, ""]),
        "cascade-unperturbed.csv": "\n".join([title, *unperturbed, ""]),
        "cascade-knockdowns.csv": "\n".join([title, *knockdowns, ""]),
    }


if __name__ == "__main__":
    for name, text in tables().items():
        (Path(__file__).parents[1] / "protocols" / name).write_text(text, encoding="utf-8")
