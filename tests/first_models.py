"""A small models folder of version 1, written from seeded numbers with NumPy alone."""

import numpy as np

LINEAR = {
    "columns.0": (32, 160),
    "columns.1": (32, 160),
    "lift": (128, 32),
    "embed": (32, 31),
    "head": (7, 32),
    **{f"{name}.{block}": (32, 32, 3, 3) for name in ("first", "second") for block in range(8)},
    **{f"gates.{index}": (16, 32) for index in range(3)},
    **{f"shared.{index}": (32, 8) for index in range(3)},
    **{f"{name}.{index}": (32, 16) for name in ("rows", "across") for index in range(3)},
}


def write_models(folder):
    random = np.random.RandomState(1)  # its stream never changes

    def noise(*shape):
        return (random.standard_normal(shape) / np.sqrt(3 * np.prod(shape[1:]))).astype("f4")

    def symmetric(*shape):
        half = noise(*shape)
        return half + half.swapaxes(-1, -2)

    folder.mkdir(exist_ok=True)
    prior = {
        "potentials/contact": symmetric(20, 20),
        "potentials/distance": symmetric(24, 20, 20),
        "potentials/secondary_pairs": symmetric(3, 3, 3),
        "potentials/secondary_weights": noise(330, 3) / 20,
        "potentials/secondary_bias": noise(3),
        "forest/roots": np.array([0, 3], "i4"),
        "forest/features": np.array([321, -1, -1, 5, -1, -1], "i2"),
        "forest/values": np.array([0.5, 0.1, 0.9, 0.0, 0.2, 0.6], "f4"),
        "forest/rights": np.array([2, 0, 0, 5, 0, 0], "i4"),
    }
    np.savez(folder / "prior.npz", version=1, **prior)
    blend = {"calibration": [1.1, -0.5, 0.05, 0.1], "corrections": [0.7, 0.2, -0.1, 0.3, 0.1]}
    np.savez(folder / "blend.npz", version=1, **blend)
    for fold in range(2):
        weights = {"weights/offsets.weight": noise(65, 32)}
        for name, shape in LINEAR.items():
            weights[f"weights/{name}.weight"] = noise(*shape)
            weights[f"weights/{name}.bias"] = noise(shape[0]) / 10
        np.savez(folder / f"network-{fold}.npz", version=1, **weights)
    return folder
