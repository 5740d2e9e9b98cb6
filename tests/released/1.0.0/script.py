"""A user's script, written for FloodTree 1.0.0 and run on it. Never change it.

It gives every parameter of every algorithm that needs no download, and calls the whole array API.
"""

from pathlib import Path

import numpy as np

from floodtree.core import api

HERE = Path(__file__).parent
GRID = {"CONNECTIVITY": 0, "EXTENT_OF_INTEREST": "270000,270192,3909808,3910000 [EPSG:32618]", "CELL_SIZE": 2}


def steps(folder):
    """Each step's algorithm and parameters, by name. A pair stands for an earlier step's output."""

    def files(step, **extensions):
        return {name: str(folder / f"{step}_{name.lower()}.{kind}") for name, kind in extensions.items()}

    def maps(step):
        rasters = dict.fromkeys(("OUTPUT", "PROBABILITY", "DEPTH", "UNDETERMINED"), "tif")
        return files(step, **rasters, EXTENT="gpkg", REPORT="html")

    dem, imagery, training, truth = (("sample", key) for key in ("DEM", "IMAGERY", "TRAINING", "REFERENCE"))
    labels = {"CLASS_FIELD": "class", "FLOOD_VALUE": "flood"}
    ground = {"DEM": dem, "TREE": ("tree", "OUTPUT"), **GRID}
    seen = {"IMAGERY": imagery, "TRAINING": training, "TRAINING_IMAGERY": imagery, "BANDS": [1, 2, 3]}
    seen.update(labels, OBSERVED_AREA=str(HERE / "area.geojson"), SEED=1)
    em = {"COMPONENTS": 2, "RHO": 0.99, "PI": 0.4, "MAX_ITERATIONS": 10, "TOLERANCE": 1e-4}
    scene = files("sample", DEM="tif", IMAGERY="tif", TRAINING="gpkg", REFERENCE="tif")
    learnt = files("classify", OUTPUT_MODEL="json")
    return {
        "sample": ("sample", {"SIZE": 96, "SEED": 0, **scene}),
        "tree": ("buildsplittree", {"DEM": dem, **GRID, **files("tree", OUTPUT="ftree", BASINS="tif")}),
        "classify": (
            "classify",
            {**ground, **seen, "METHOD": 0, "WATER_SURFACE": 0, **maps("classify"), **learnt},
        ),
        "published": (
            "classify",
            {
                **ground,
                **seen,
                **em,
                "METHOD": 1,
                "MODEL": ("classify", "OUTPUT_MODEL"),
                **files("published", OUTPUT="tif"),
            },
        ),
        "extend": (
            "extend",
            {
                **ground,
                **labels,
                "FLOOD_RASTER": truth,
                "OBSERVATIONS": training,
                "RELIABILITY": 0.95,
                "WATER_SURFACE": 2,
                **maps("extend"),
            },
        ),
        "baseline": ("baseline", {**ground, **seen, "METHOD": 0, **files("baseline", OUTPUT="tif")}),
        "assess": (
            "assess",
            {
                "MAP": ("classify", "OUTPUT"),
                "REFERENCE_RASTER": truth,
                "EXCLUDE": imagery,
                **files("assess", ERRORS="tif", REPORT="html"),
            },
        ),
        "spot_check": ("assess", {"MAP": ("extend", "OUTPUT"), "REFERENCE": training, **labels}),
        "suggest": (
            "suggest",
            {
                "DEM": dem,
                "PROBABILITY": ("classify", "PROBABILITY"),
                "COUNT": 2,
                "SIZE": 20,
                **files("suggest", OUTPUT="shp"),
            },
        ),
    }


def with_processing(folder):
    import processing

    results = {}
    for step, (algorithm, given) in steps(folder).items():
        values = {key: results[v[0]][v[1]] if isinstance(v, tuple) else v for key, v in given.items()}
        results[step] = processing.run(f"floodtree:{algorithm}", values)
    return results


def with_arrays(folder):
    sample = api.make_sample(size=96, seed=0)
    imagery, labels = np.ma.masked_equal(sample.imagery, 0), sample.labels()
    tree: api.SplitTree = api.build_tree(sample.dem, connectivity=4)
    known = np.isin(labels, (0, 1))
    api.save_model(api.fit_model(sample.imagery[:, known].T, labels[known] == 1), folder / "classes.json")
    model: api.ClassModel = api.load_model(folder / "classes.json")
    options = api.Options(
        api.Method.ROBUST,
        api.WaterSurface.SLOPING,
        4,
        2,
        seed=1,
        cell_aspect=1,
        cells_a_pixel=1,
        reliability=0.95,
    )
    em = api.Options(method=api.Method.PUBLISHED_GAUSSIAN, rho=0.99, pi=0.4, max_iterations=5, tolerance=0)
    mask = np.where(imagery.mask.all(axis=0), np.nan, sample.flood)
    maps: dict[str, api.FloodMap] = {
        "labels": api.classify(sample.dem, imagery, labels),
        "model": api.classify(dem=sample.dem, imagery=imagery, model=model, options=options, tree=tree),
        "published": api.classify(sample.dem, imagery, labels=labels, options=em),
        "mask": api.extend(sample.dem, flood=mask, reports=labels, options=options, tree=tree),
    }
    try:
        api.extend(sample.dem)
    except api.FloodTreeError as error:
        refusal = str(error)
    scores = {name: api.Confusion.of(found.flood == 1, sample.flood).scores() for name, found in maps.items()}
    return maps, scores, refusal
