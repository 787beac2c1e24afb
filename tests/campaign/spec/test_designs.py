import numpy as np
import pytest
from scipy.stats import qmc

import evofor

DESIGN = "density,p_cue,landscape,wrap_sensing\n0.05,0.25,levy:2,true\n0.3,1,uniform,false\n"


@pytest.fixture
def design(load, tmp_path):
    def read(content, grid=""):
        (tmp_path / "design.csv").write_bytes(content.encode() if type(content) is str else content)
        return load(f'[[grid]]\npoints = "design.csv"\n{grid}').runs

    return read


def test_each_row_is_crossed_with_the_axes_and_is_the_run_that_a_grid_gives(design, load):
    first = 'density = 0.05\np_cue = 0.25\nlandscape = "levy:2"\nwrap_sensing = true'
    axes = "size = [50, 60]\nreplicates = 2"
    typed = load(f"[[grid]]\n{first}\n{axes}\n[[grid]]\ndensity = 0.3\np_cue = 1\n{axes}").runs
    assert design(DESIGN, axes) == typed and len(typed) == 8


def test_sobol_points_keep_every_digit(design, tmp_path):
    points = qmc.Sobol(2, seed=1).random(16)
    np.savetxt(tmp_path / "saved.csv", points, delimiter=",", header="density,p_cue", comments="")
    runs = design((tmp_path / "saved.csv").read_bytes())
    assert [[run.config.density, run.config.p_cue] for run in runs] == points.tolist()


@pytest.mark.parametrize(
    "saved",
    [
        DESIGN.replace("\n", "\r\n").encode("utf-8-sig"),
        DESIGN.replace(",", "\t").encode("utf-16"),
        DESIGN.replace(",", ";").replace(".", ",").replace("levy", "Lévy").encode("cp1252"),
        DESIGN.upper().replace("P_CUE", " P cue ").replace("\n", "\n,,,\n\n"),
        DESIGN.replace("true", "1").replace("false", "0"),
        "My design,,,\n" + DESIGN,
        "# " + DESIGN,
        DESIGN.replace("sensing", "sensing,Notes").replace("true", "true,my favourite"),
        "".join(f"{n},{row}\n" for n, row in zip(["", 0, 1], DESIGN.split(), strict=True)),
    ],
    ids=["excel", "utf-16", "european", "case", "ones", "title", "numpy", "notes", "pandas"],
)
def test_a_spreadsheets_spelling_changes_no_run(design, saved):
    assert design(saved) == design(DESIGN)


def test_a_row_may_have_its_own_seed_replicates_and_map(load, tmp_path):
    (tmp_path / "plan").mkdir()
    np.save(tmp_path / "plan" / "reef.npy", np.eye(9, dtype=bool))
    rows = f"seed,replicates,landscape\n{2**64 - 1},1,file:reef.npy\n5,2,uniform\n"
    (tmp_path / "plan" / "design.csv").write_text(rows)
    runs = load('[[grid]]\npoints = "plan/design.csv"').runs
    assert [run.replicate for run in runs] == [0, 0, 1]
    assert (runs[0].config.seed, runs[0].config.size, runs[1].config.seed) == (2**64 - 1, 9, 5)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("size,Density\n50,0.1\n\n60,7\n", 'design.csv, row 4, column "Density": density must be'),
        ("size,density\n50,0.1\n60,\n", 'row 3, column "density": the cell is empty'),
        ("size,density\n50.5,0.1\n", 'row 2, column "size": size must be a whole number'),
        ("density,size\n#DIV/0!,50\n", 'row 2, column "density"'),
        ("size,seed\n50,2.43252E+14\n", 'column "seed": a spreadsheet has rounded this seed'),
        ("size,densty\n50,0.1\n", 'row 1: unknown heading "densty"; did you mean "density"?'),
        ("size,Size\n50,60\n", "two columns are headed size"),
        ("size,,density\n50,3,0.1\n", "column 2 has values but no heading"),
        ("0.1,0.2\n0.3,0.4\n", "each must be a config key"),
        ("size,density\n", "has 0 rows"),
        ("mutations,genome_length\n2,4\n8,4\n", "design.csv, row 3: mutations (8) cannot exceed"),
        ("lifespan\n50\n", "lifespan is both an axis and a column"),
    ],
)
def test_a_mistake_is_named_by_row_and_column(design, content, message):
    with pytest.raises(evofor.InputError, match=r"grid\.toml: grid 1: ") as raised:
        design(content, "lifespan = [10, 20]")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('[[grid]]\npoints = "gone.csv"', "gone.csv: No such file"),
        ('[[grid]]\npoints = "design.xlsx"', "save its sheet as CSV"),
        ("[[grid]]\npoints = 64", "points must be the name of a file"),
        ('[[grid]]\npoint = "a.csv"', 'did you mean "points"'),
        ('[config]\npoints = "a.csv"', "belongs in a [[grid]]"),
    ],
)
def test_a_mistake_in_naming_the_design_is_explained(load, text, message):
    with pytest.raises(evofor.InputError) as raised:
        load(text)
    assert message in str(raised.value)


def test_rows_count_towards_the_limit_on_runs(design):
    with pytest.raises(evofor.InputError, match="200,000 runs"):
        design(DESIGN, "replicates = 100000")


def test_a_row_s_name_may_start_as_a_comment_does(design):
    runs = design("# a title\nid,density\n#1,0.1\n# a remark\n% cover low,0.2\n3,0.3\n")
    assert [run.config.density for run in runs] == [0.1, 0.2, 0.3]
    assert len(design("density,p_cue\n#0.1,0.5\n0.2,0.5\n")) == 1


def test_a_large_seed_keeps_its_last_digit(design):
    assert design("seed\n9007199254740993.0\n") == design("seed\n9007199254740993\n")
