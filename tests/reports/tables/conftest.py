import pytest


@pytest.fixture
def write(tmp_path):
    def writing(rows, form="{:.7f}", name="table.dat"):
        lines = [" ".join(rows[0]), *(" ".join(map(form.format, row.values())) for row in rows)]
        (tmp_path / name).write_text("\n".join(lines) + "\n")
        return tmp_path / name

    return writing
