"""ES modules put into one page, and the checks that keep them sound."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from pipeline.export.maps.bundle import MODULES, bundle

ROOT = Path(__file__).parents[3]


def write_modules(folder, **sources):
    for name, source in sources.items():
        path = folder / f"{name.replace('__', '/')}.js"
        path.parent.mkdir(exist_ok=True)
        path.write_text(source, encoding="utf-8")


def deno(*arguments, cwd):
    environment = os.environ | {"DENO_NO_UPDATE_CHECK": "1", "NO_COLOR": "1", "DENO_DIR": str(cwd / "cache")}
    command = [sys.executable, "-m", "deno", *arguments]
    return subprocess.run(command, cwd=cwd, env=environment, capture_output=True, encoding="utf-8")


def test_the_logic_of_the_pages(tmp_path):
    """Run the tests in ``modules/``, which need no browser."""
    tests, config = Path(__file__).parent / "modules", ROOT / "deno.json"
    ran = deno("test", "--no-check", "--no-remote", "--config", str(config), str(tests), cwd=tmp_path)
    assert ran.returncode == 0, ran.stdout + ran.stderr


def test_a_bundle_does_what_its_modules_do(tmp_path):
    write_modules(
        tmp_path,
        log='const own = "log";\nexport const lines = [own];\nexport async function later() {}\n',
        parts__left='import { lines } from "../log.js";\nconst own = "left";\nlines.push(own);\nexport class Part {}\n',
        parts__right='import {\n  later,\n  lines as all,\n} from "../log.js";\nall.push(later.name);\n'
        "export function* twice() {}\n",
        main='import { Part } from "./parts/left.js";\nimport { twice } from "./parts/right.js";\n'
        'import { lines } from "./log.js";\nexport const found = [Part.name, twice.name, typeof own, ...lines];\n',
    )
    write_modules(
        tmp_path,
        native='import { found } from "./main.js";\nconsole.log(found.join());',
        bundled=f"console.log({bundle('main.js', root=tmp_path)}.found.join());",
    )
    for script in ("native.js", "bundled.js"):
        assert deno("run", script, cwd=tmp_path).stdout == "Part,twice,undefined,log,left,later\n"


@pytest.mark.parametrize(
    "line",
    [
        "export default 1;",
        "export let count = 0;",
        'export { a } from "./a.js";',
        'import * as all from "./a.js";',
        'import { a } from "a-package";',
        'const tag = "</SCRIPT>";',
    ],
)
def test_a_form_that_would_break_the_page_is_refused(tmp_path, line):
    write_modules(tmp_path, main=line)
    with pytest.raises(ValueError, match=r"main\.js cannot be put in a page"):
        bundle("main.js", root=tmp_path)


def test_a_cycle_is_refused(tmp_path):
    write_modules(tmp_path, a='import { b } from "./b.js";', b='import { a } from "./a.js";')
    with pytest.raises(ValueError, match=r"imports itself, through b\.js"):
        bundle("a.js", root=tmp_path)


@pytest.mark.parametrize(
    ("check", "fault"),
    [
        ("lint", "const unused = 1;\n"),
        ("fmt", "export const  spaced = 1;\n"),
        ("check", 'export const wrong = L.latLng("here");\n'),
    ],
)
def test_each_check_of_make_lint_fails_on_its_fault(tmp_path, check, fault):
    recipe = (ROOT / "Makefile").read_text(encoding="utf-8").split("\nlint:")[1].split("\n\n")[0]
    arguments = re.search(rf"\$\(DENO\) ({check}.*) \$\(JS_MODULES\)", recipe)[1].split()
    copy = shutil.copytree(MODULES, tmp_path / MODULES.relative_to(ROOT))
    shutil.copy(ROOT / "deno.json", tmp_path)
    write_modules(copy, places__faulty=fault)
    checked = deno(*arguments, str(copy), cwd=tmp_path)
    assert checked.returncode == 1
    assert re.findall(r"([\w-]+\.js):", checked.stderr)[-1:] == ["faulty.js"]
