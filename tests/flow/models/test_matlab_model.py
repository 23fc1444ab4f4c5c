import numpy as np
import pytest
from designs import TOY
from hardware import run_tool
from model_cases import DESIGNS, runs, vectors
from scipy.io import loadmat, savemat

from hidm.flow.models.files import matlab_model
from hidm.support.files import write_files

pytestmark = pytest.mark.needs("octave")

SCRIPT = """
load('given.mat');
got.shaped = NAME_encode(uniform, mode);
[got.decoded, got.invalid] = NAME_decode(noisy, mode);
got.scrambled = NAME_scramble(uniform, first);
[got.labels, got.levels] = NAME_encode_word(client, mode, first, scramble);
got.received = NAME_decode_word(line, mode, first, scramble);
got.parity = zeros(size(line));
for n = 1:size(line, 1)
  [~, ~, columns] = NAME_schedule(first + n - 1);
  got.parity(n, columns) = 1;
end
got.one_shaped = NAME_encode(logical(uniform(end, :)), mode);
got.one_received = NAME_decode_word(line(end, :), mode, first + size(line, 1) - 1, scramble);
save('-v6', 'got.mat', '-struct', 'got');
"""


def octave(script, folder):
    (folder / "script.m").write_text(script)
    return run_tool("octave-cli", "--norc", "--no-history", "--quiet", "script.m", cwd=folder)


@pytest.mark.parametrize("name", DESIGNS)
def test_it_is_the_golden_model(name, tmp_path):
    design, script, expected = DESIGNS[name], "", []
    write_files(tmp_path, matlab_model(design))
    for mode, rate, first, scramble in runs(design):
        expected.append(vectors(rate, first, scramble, words=24))
        settings = {"mode": float(mode), "first": float(first), "scramble": scramble}
        savemat(tmp_path / f"given{mode}.mat", expected[-1] | settings)
        script += SCRIPT.replace("NAME", name).replace(".mat", f"{mode}.mat")
    assert octave(script, tmp_path) == (0, "")
    for mode, v in enumerate(expected):
        got = loadmat(tmp_path / f"got{mode}.mat")
        v |= {"one_shaped": v["shaped"][-1:], "one_received": v["received"][-1:]}
        keys = [key for key in got if not key.startswith("__")]
        assert len(keys) == 10
        for key in keys:
            assert np.array_equal(got[key], v[key]), (mode, key)


def test_the_syntax_is_matlabs_and_bad_input_is_refused(tmp_path):
    files = matlab_model(TOY)
    write_files(tmp_path, files | {"odd.m": "function odd()\nx = 1 != 2;\nend\n"})
    script = "warning('error', 'Octave:language-extension');\n"
    script += "".join(f"nargin('{file.removesuffix('.m')}');\n" for file in files)
    script += "try, nargin('odd'); catch, disp('odd'); end\nwarning('off', 'all');\n"
    calls = "encode(zeros(11, 1))", "decode(2 * ones(1, 16))", "design(-1)", "schedule(0.5)"
    script += "".join(f"try, toy_{call}; catch e, disp(e.identifier); end\n" for call in calls)
    assert octave(script, tmp_path) == (0, "odd\nhidm:bits\nhidm:bits\nhidm:mode\nhidm:word\n")
