"""What a structure's file says about the biological unit."""

from __future__ import annotations

import numpy as np

from coindca_core.io.structures import parse
from coindca_core.protein.structure import Chain, Structure
from coindca_core.support.arrays import Floats


def biological_unit(structure: Structure, chain_id: str) -> list[tuple[Chain, Floats]]:
    """The chains that surround one, itself included, each with the 4×4 matrix that places it.

    They are those of the first assembly that holds the chain or, without one, all in the file.
    """
    if "BIOMT1" in structure.text or "_pdbx_struct_assembly_gen" in structure.text:
        parsed = parse(structure.text, structure.name)
        owners = {sub.subchain_id(): part.name for part in parsed[0] for sub in part.subchains()}
        for assembly in parsed.assemblies:
            unit = [
                (chain, _matrix(operator.transform.mat.tolist(), operator.transform.vec.tolist()))
                for generator in assembly.generators
                for operator in generator.operators
                for chain in structure.chains
                if chain.id in {*generator.chains, *map(owners.get, generator.subchains)}
            ]
            if own := [matrix for chain, matrix in unit if chain.id == chain_id]:
                return [(chain, np.linalg.solve(own[0], matrix)) for chain, matrix in unit]
    return [(chain, np.eye(4)) for chain in structure.chains]


def _matrix(rotation: list[list[float]], shift: list[float]) -> Floats:
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = rotation, shift
    return matrix
