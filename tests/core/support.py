import numpy as np

from floodtree.core.api import Confusion, Options, classify, fit_model
from tools.scenes import SCENES


def average_f(flood, truth):
    return Confusion.of(flood == 1, truth).scores()["average_f"]


def generated(name, seed=0):
    return SCENES[name](np.random.default_rng(seed))


def strips(shape, places=(0.1, 0.35, 0.65, 0.9), width=10):
    seen = np.zeros(shape, bool)
    for place in places:
        seen[:, int(place * shape[1]) :][:, :width] = True
    return seen


def map_scene(scene, seen, **options):
    model = fit_model(scene.pixels, scene.is_flood)
    return classify(scene.dem, np.where(seen, scene.imagery, np.nan), model=model, options=Options(**options))


def valley(shape=(120, 160)):
    """A level flood, 2 deep, in a V whose sides rise 0.1 a row; and one band in which water is dark."""
    rng = np.random.default_rng(0)
    dem = np.abs(np.arange(shape[0]) - shape[0] // 2)[:, None] / 10 + rng.normal(0, 0.01, shape)
    flood = dem < 2.05
    imagery = np.where(flood, 50, 150) + rng.normal(0, 8, shape)
    pixels = np.concatenate([rng.normal(150, 8, 300), rng.normal(50, 8, 300)])[:, None]
    return dem, flood, imagery, fit_model(pixels, np.arange(600) >= 300)
