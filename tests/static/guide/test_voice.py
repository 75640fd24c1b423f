import pytest

from benchmarks.guidance.node import run_module

CHOOSE = """
import { lacksVoice, voiceFor } from "./voice.js";
export default (voices) => [voiceFor(voices, "es", ["es-MX"])?.lang ?? null, lacksVoice(voices, "es")];
"""


@pytest.mark.parametrize(
    ("on_the_phone", "online", "chosen", "is_lacking"),
    [
        (["en-GB", "es-ES", "es_MX"], [], "es_MX", False),
        (["en-GB", "es-ES"], ["es-MX"], "es-ES", False),
        (["en-GB", "et-EE"], [], None, True),
        ([], [], None, False),
    ],
)
def test_the_voice_is_of_the_pages_language_and_works_offline(on_the_phone, online, chosen, is_lacking):
    voices = [{"lang": lang, "localService": lang in on_the_phone, "default": False} for lang in online + on_the_phone]
    assert run_module(CHOOSE, voices) == [chosen, is_lacking]
