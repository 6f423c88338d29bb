from pipeline.bench.plot import plot_scores
from pipeline.bench.scores import MethodScore


def test_a_method_with_no_style_of_its_own_is_plotted(tmp_path):
    score = MethodScore("new", 1, 0.1, 0.1, 0, 1.0, 1.0, pareto=True, pareto_of_paper=False)
    plot_scores(tmp_path / "plot.png", {"title": [score]}, "Error")
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
