"""Hide known values in real layers, infer them, and compare with guessing the commonest value.

    python benchmarks/inference.py [FOLDER_OF_REAL_LAYERS]

For each layer and attribute, the known values of a seeded third of the rows are hidden. The flats
of one block are hidden together, so that none gives away another. The inference then runs twice:
learning from the other rows, and on the assumed shares alone, as for a layer that never had the
column. The guess to beat is the commonest value among the other rows.
"""

import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pyarrow as pa
import shapely
from geopandas import GeoDataFrame

from seisregion import exposure
from seisregion.core.notes import no_progress
from seisregion.core.vocabulary import MATERIALS, SYSTEMS, assumed_bit
from seisregion.exposure.attributes.cells import get_column
from seisregion.regional.pipeline import scan_layer

REAL_LAYERS = Path(__file__).parents[2] / "shared" / "data" / "buildings"
MATERIAL_OF = np.array([MATERIALS.index(name.split("_")[0]) for name in SYSTEMS])
HIDDEN_SHARE = 1 / 3

# Each layer's country, and the attributes to hide.
CASES = {
    "cerklje/buildings.csv": ("slovenia", ("material", "year", "use")),
    "seaside": ("europe", ("material", "storeys", "year")),
    "berkeley.csv": ("europe", ("material", "storeys", "year", "use")),
    "istanbul.csv": ("europe", ("material", "storeys", "year", "use")),
    "monaco.osm.pbf": ("europe", ("storeys", "use")),
    "amatrice": ("italy", ("use",)),
}
# The attributes whose columns are blanked to hide each.
TELLING = {"material": ("system", "taxonomy"), "storeys": ("storeys", "height_m")}


def read(layer, country, **settings):
    """A layer's opened form, its table, and its buildings."""
    with TemporaryDirectory() as scratch:
        opened = exposure.open_layer(
            layer,
            exposure.ExposureSettings(**settings),
            Path(scratch),
            country=country,
        )
        survey = scan_layer(opened, no_progress)
        return opened, opened.rows(0)[0], exposure.load_partition(opened, survey, 0)


def material_shares(buildings):
    """[row, material]"""
    found = buildings.candidates
    profile = np.repeat(np.arange(len(found.offsets) - 1), np.diff(found.offsets))
    shares = np.zeros((len(found.offsets) - 1, len(MATERIALS)))
    np.add.at(shares, (profile, MATERIAL_OF[found.traits.system]), found.weight)
    return shares[buildings.profile]


def values_of(buildings, attribute):
    """Each row's value, and whether the layer gives it."""
    if attribute == "material":
        shares = material_shares(buildings)
        return shares.argmax(axis=1), shares.max(axis=1) > 1 - 1e-9
    return getattr(buildings, attribute).astype(int), buildings.assumed & assumed_bit(
        attribute
    ) == 0


def as_frame(opened, table, buildings):
    """The layer with one plain column for each that is used, and settings that read it alike."""
    names = {name for match in opened.mapping.matches.values() for name in match.columns}
    columns = pa.table({name: get_column(table, name) for name in sorted(names)})
    geometry = shapely.from_wkb(buildings.geometry_wkb.to_numpy(zero_copy_only=False))
    frame = GeoDataFrame(columns.to_pandas(), geometry=geometry, crs=opened.crs)
    size = opened.mapping.unit_size.get("floor_area_m2", 1)
    return frame, {
        "columns": {name: match.columns for name, match in opened.mapping.matches.items()},
        "area_unit": "m2" if size == 1 else "ft2",
        "area_meaning": opened.mapping.area_meaning,
    }


def choose_hidden(buildings, known, rng):
    """A third of the known rows, with the flats of one block together."""
    is_flat = buildings.number < 1
    block = pd.factorize(
        np.where(is_flat, -buildings.number - buildings.year, np.arange(len(known)))
    )[0]
    return known & (rng.random(block.max() + 1) < HIDDEN_SHARE)[block]


def error(attribute, guess, truth, weight):
    """The share that is wrong, in per cent, or the mean absolute error of a number."""
    miss = np.abs(guess - truth) if attribute in ("storeys", "year") else 100 * (guess != truth)
    return np.average(miss, weights=weight)


def compare(folder):
    units = {"material": "% wrong", "use": "% wrong", "storeys": "storeys off", "year": "years off"}
    print("| Layer | Hidden | Rows | Error in | Commonest | Inferred | Ratio | Without learning |")
    print("| --- | --- | ---: | --- | ---: | ---: | ---: | ---: |")
    for name, (country, attributes) in CASES.items():
        opened, table, whole = read(folder / name, country)
        frame, settings = as_frame(opened, table, whole)
        for attribute in attributes:
            truth, known = values_of(whole, attribute)
            hidden = choose_hidden(whole, known, np.random.default_rng(0))
            blanked = frame.copy()
            for telling in TELLING.get(attribute, (attribute,)):
                for column in opened.mapping.columns(telling):
                    blanked[column] = blanked[column].mask(hidden)
            shown = known & ~hidden
            guesses = [np.bincount(truth[shown], whole.number[shown]).argmax()]
            for learn in (True, False):
                again = read(blanked, country, learn_from_layer=learn, **settings)[2]
                guesses.append(values_of(again, attribute)[0][hidden])
            commonest, learnt, assumed = (
                error(attribute, guess, truth[hidden], whole.number[hidden]) for guess in guesses
            )
            ratio = f"{learnt / commonest:.2f}" if commonest else "-"
            digits = 2 if attribute == "storeys" else 1
            print(
                f"| {name.split('/')[0].split('.')[0].title()} | {attribute} | {hidden.sum():,} | "
                f"{units[attribute]} | {commonest:.{digits}f} | {learnt:.{digits}f} | {ratio} | "
                f"{assumed:.{digits}f} |"
            )


def compare_height(folder):
    """Storeys from the height, where a layer gives both."""
    opened, table, whole = read(folder / "monaco.osm.pbf", "europe")
    frame, settings = as_frame(opened, table, whole)
    truth, known = values_of(whole, "storeys")
    both = known & frame["height"].notna().to_numpy()
    frame["building:levels"] = frame["building:levels"].mask(both)
    found = read(frame, "europe", **settings)[2].storeys[both]
    guesses = (found, np.bincount(truth[known & ~both]).argmax())
    inferred, commonest = (error("storeys", guess, truth[both], None) for guess in guesses)
    print(
        f"\nMonaco, storeys from height, {both.sum()} rows: {inferred:.2f} off, against "
        f"{commonest:.2f} for the commonest value."
    )


def compare_with_esrm20(folder):
    """The assumed shares of Slovenia's homes, beside those of a published model."""
    published = read(folder / "slovenia_esrm20.csv", "slovenia")[2]
    home = pd.DataFrame({"lon": [14.5], "lat": [46.0], "use": ["residential"]})
    assumed = read(home, "slovenia")[2].candidates
    ours = np.bincount(assumed.traits.system, assumed.weight, len(SYSTEMS))
    is_mixed = np.array([text.startswith("MIX") for text in published.taxonomy.to_pylist()])
    theirs = np.bincount(published.system, published.number * ~is_mixed, len(SYSTEMS))
    print("\n| Homes in Slovenia, % | Assumed | ESRM20, without its mixed class |")
    print("| --- | ---: | ---: |")
    for label, systems in {
        "Concrete": SYSTEMS[:4],
        "Stone": ["masonry_stone"],
        "Brick and block": ["masonry_brick", "masonry_block"],
        "Confined masonry": ["masonry_confined"],
        "Timber and steel": ["timber", "steel"],
    }.items():
        rows = np.isin(SYSTEMS, systems)
        per_cent = [100 * counts[rows].sum() / counts.sum() for counts in (ours, theirs)]
        print(f"| {label} | {per_cent[0]:.0f} | {per_cent[1]:.0f} |")


if __name__ == "__main__":
    layers = Path(sys.argv[1]) if len(sys.argv) > 1 else REAL_LAYERS
    compare(layers)
    compare_height(layers)
    compare_with_esrm20(layers)
