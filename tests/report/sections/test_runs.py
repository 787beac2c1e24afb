import evofor
from evofor.report.sections.runs import run_sections


def test_a_large_sweep_draws_only_its_main_setting(small_config, measure, tmp_path):
    for cost in range(5):
        evofor.evolve(
            small_config.replace(move_cost=cost, generations=1), tmp_path / f"{cost}.h5", 1
        )
    study = measure([tmp_path], tmp_path / "cache", identify=0)
    for galleries, drawn in ((2, []), (3, [3, 3])):
        *_, others, _ = run_sections(study.design, galleries, study.method)
        assert [len(section.items) for section in others.folded] == drawn
        assert ("--galleries to 3 or more" in others.items[0]) == (galleries == 2)
