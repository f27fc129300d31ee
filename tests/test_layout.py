"""What the import check can't see."""

import ast
import subprocess
import sys
from collections import Counter
from graphlib import TopologicalSorter
from pathlib import Path

import grimp

import seisregion

SOURCES = sorted(Path(seisregion.__file__).parent.rglob("*.py"))


def test_no_circle_runs_through_a_package_s_init():
    graph = grimp.build_graph("seisregion", cache_dir=None)
    imports = {name: graph.find_modules_directly_imported_by(name) for name in graph.modules}
    assert len(list(TopologicalSorter(imports).static_order())) == len(SOURCES)


def test_one_class_to_a_name():
    names = Counter(
        node.name.lstrip("_")
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.ClassDef)
    )
    assert [name for name, count in names.items() if count > 1] == []


def test_no_package_hides_a_public_function():
    assert not {path.stem for path in SOURCES[0].parent.iterdir()} & set(seisregion.__all__)


def test_an_assessment_loads_no_raster_or_drawing_library_until_it_needs_one():
    script = (
        "import sys, seisregion; seisregion.assess; "
        "sys.exit(len({'rasterio', 'folium', 'matplotlib'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
