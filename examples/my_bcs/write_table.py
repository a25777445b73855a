"""Print the solver's numbers for model.toml as a table, as a compiled program would."""

import my_bcs

LEVELS = [0.5 * (k - 2.5) for k in range(6)]
COLUMNS = ("ln_z", "energy", "entropy", "particles")

print("# T lnZ E S N")
for temperature in (0.05 * k for k in range(2, 15)):
    found = my_bcs.solve(LEVELS, 0.45, temperature, mu=0.1)
    print(f"{temperature:.2f}", *(f"{found[name]:14.8f}" for name in COLUMNS))
