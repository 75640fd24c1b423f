import pytest

from tests.services.servers import S3, NotInstalled, Postgres


def _running(kind):
    try:
        with kind() as server:
            yield server
    except NotInstalled as error:
        pytest.skip(str(error))


@pytest.fixture(scope="module")
def postgres():
    yield from _running(Postgres)


@pytest.fixture(scope="module")
def s3():
    yield from _running(S3)
