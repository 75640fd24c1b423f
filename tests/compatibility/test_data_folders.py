import pytest

from tests.compatibility import kept


@pytest.mark.parametrize("archive", kept.ARCHIVES, ids=lambda archive: archive.stem)
def test_a_data_folder_of_any_release_is_migrated_and_read(archive, tmp_path):
    folder = kept.unpack(tmp_path / "data", archive)
    kept.use_as_a_clinic_would(folder, folder)


def test_there_is_a_folder_to_open():
    assert kept.ARCHIVES
