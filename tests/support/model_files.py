"""Writers of model files, and slow readings of their conventions, for testing the readers."""

from itertools import combinations, product

import numpy as np

from support.brute_force import annihilators, quadratic


def saved(folder, name, content):
    path = folder / name
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def assert_same_model(found, expected):
    assert found.modes == expected.modes
    assert found.constant_energy() == expected.constant_energy()
    # Only the order of a few additions differs.
    np.testing.assert_allclose(found.one_body_matrix(), expected.one_body_matrix(), rtol=0, atol=1e-13)
    np.testing.assert_allclose(found.two_body_tensor(), expected.two_body_tensor(), rtol=0, atol=1e-13)


def molecular_integrals(orbitals, seed, complex_valued=False):
    """h and (ij|kl) over `orbitals` functions, from a positive repulsion between their products."""
    rng = np.random.default_rng(seed)
    draw = rng.normal(size=(6, orbitals, orbitals))
    if complex_valued:
        draw = draw + 1j * rng.normal(size=draw.shape)
    core, *densities = (draw + draw.conj().transpose(0, 2, 1)) / 4
    return core, np.einsum("xij,xkl->ijkl", densities, densities)


def chemists_matrix(core, repulsion, constant):
    """constant + Σ h_ij a†_i a_j + ½ Σ (ij|kl) a†_i a†_k a_l a_j over spin orbitals, term by term."""
    a = annihilators(len(core))
    matrix = quadratic(core, constant=constant).astype(complex)
    for i, j, k, l in np.argwhere(repulsion):
        matrix += repulsion[i, j, k, l] / 2 * a[i].T @ a[k].T @ a[l] @ a[j]
    return matrix


def with_spin(core, repulsion):
    spin = np.eye(2)
    return np.kron(core, spin), np.kron(repulsion, np.multiply.outer(spin, spin))


def integral_lines(array, keep=lambda *index: True, spell=lambda value: repr(float(value)), number=None):
    """FCIDUMP lines for the nonzero elements that `keep` accepts."""
    lines = []
    for index in product(range(len(array)), repeat=array.ndim):
        if array[index] and keep(*index):
            numbers = [number(i) if number else i + 1 for i in index] + [0] * (4 - array.ndim)
            lines.append(f"{spell(array[index])} {' '.join(map(str, numbers))}\n")
    return "".join(lines)


def lowest_energies(model, counts, count=1, keep=lambda occupied: True):
    """The lowest levels with `counts` particles of each species, by applying H to each determinant."""
    choices = [combinations(model.species_modes()[name], number) for name, number in counts.items()]
    states = [tuple(sorted(sum(parts, ()))) for parts in product(*choices)]
    places = {state: place for place, state in enumerate(filter(keep, states))}
    one_body, two_body = model.one_body_matrix(), model.two_body_tensor()
    matrix = model.constant_energy() * np.eye(len(places))
    for state, column in places.items():
        for rank in (1, 2):
            for taken in combinations(range(len(state)), rank):
                old = tuple(state[p] for p in taken)
                rest = [mode for mode in state if mode not in old]
                amplitudes = one_body[:, old[0]] if rank == 1 else np.triu(two_body[:, :, old[0], old[1]])
                for new in np.argwhere(amplitudes).tolist():
                    row = places.get(tuple(sorted(rest + new)))
                    if row is not None:
                        crossings = sum(other < mode for mode in (*old, *new) for other in rest)
                        matrix[row, column] += (-1) ** crossings * amplitudes[tuple(new)]
    return np.linalg.eigvalsh(matrix)[:count]
