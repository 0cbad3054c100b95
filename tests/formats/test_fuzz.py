import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.formats.fuzzing import SEEDS, damaged, opens


@pytest.mark.parametrize("name", SEEDS)
def test_the_undamaged_file_opens(name):
    assert opens(name, SEEDS[name])


@pytest.mark.parametrize("name", SEEDS)
@settings(max_examples=15)
@given(source=st.data())
def test_a_damaged_file_gives_a_sound_recording_or_one_sentence(name, source):
    opens(name, source.draw(damaged(name)))
