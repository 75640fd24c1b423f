"""Private PostgreSQL, Redis and S3 servers on free loopback ports, with their data in a temporary folder."""

import os
import secrets
import shutil
import signal
import socket
import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

import psycopg

from tests.running import free_port, wait_until


class NotInstalled(Exception):
    pass


class Server:
    """A context that starts the server, and stops it and deletes its data at the end."""

    user = None

    def __enter__(self):
        self.port, self.process = free_port(), None
        self.folder = Path(tempfile.mkdtemp(prefix=f"steadybeat-{type(self).__name__.lower()}-"))
        try:
            self.prepare()
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *error):
        self.stop()
        shutil.rmtree(self.folder)

    def prepare(self):
        pass

    def start(self):
        log = self.folder / "log"
        with log.open("a") as output:
            options = {"cwd": self.folder, "user": self.user, "start_new_session": True}
            self.process = subprocess.Popen(self.command(), stdout=output, stderr=output, **options)
        wait_until(lambda: self.process.poll() is not None or self.answers(), type(self).__name__)
        assert self.process.poll() is None, log.read_text()

    def answers(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        """At once, as in a crash."""
        if self.process:
            self.process.send_signal(self.crash_signal)
            self.process.wait()

    crash_signal = signal.SIGKILL


class Postgres(Server):
    """With its default settings, so commits wait for the disk."""

    crash_signal = signal.SIGQUIT  # every backend quits with no checkpoint, and the next start replays the log
    user = "nobody" if os.geteuid() == 0 else None  # it will not run as root

    def prepare(self):
        debian = sorted(Path("/usr/lib/postgresql").glob("*/bin/initdb"))
        if not (initdb := shutil.which("initdb") or (debian and debian[-1])):
            raise NotInstalled("needs the PostgreSQL server (initdb)")
        self.program, self.password = Path(initdb).resolve().with_name("postgres"), secrets.token_hex(16)
        (self.folder / "password").write_text(self.password)
        if self.user:
            for path in (self.folder, self.folder / "password"):
                shutil.chown(path, self.user)
        options = "-D data -U steadybeat --pwfile password --auth scram-sha-256 -E UTF8 --locale C.UTF-8 --no-sync"
        subprocess.run([initdb, *options.split()], cwd=self.folder, user=self.user, check=True, capture_output=True)

    def command(self):
        return [self.program, "-D", "data", "-h", "127.0.0.1", "-p", str(self.port), "-k", ""]

    def answers(self):
        try:
            psycopg.connect(self.url("postgres")).close()
        except psycopg.OperationalError:
            return False
        return True

    def url(self, database):
        return f"postgresql://steadybeat:{self.password}@127.0.0.1:{self.port}/{database}"

    def new_database(self):
        """The URL of an empty one."""
        name = f"clinic_{secrets.token_hex(4)}"
        with psycopg.connect(self.url("postgres"), autocommit=True) as connection:
            connection.execute(f"CREATE DATABASE {name}")
        return self.url(name)


class BaseBackup(Postgres):
    """A server that starts from `pg_basebackup` of one that is running."""

    def __init__(self, original):
        self.original = original

    def prepare(self):
        self.program, self.password = self.original.program, self.original.password
        if self.user:
            shutil.chown(self.folder, self.user)
        command = [
            self.program.with_name("pg_basebackup"),
            "-d",
            self.original.url(""),
            "-D",
            "data",
            "-c",
            "fast",
            "-N",
        ]
        subprocess.run(command, cwd=self.folder, user=self.user, check=True, capture_output=True)


class Redis(Server):
    """It saves nothing, so it starts again empty."""

    def command(self):
        if not shutil.which("redis-server"):
            raise NotInstalled("needs redis-server")
        return ["redis-server", "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--appendonly", "no"]

    @property
    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"


class S3(Server):
    """moto's server, which keeps its objects in memory."""

    def command(self):
        if not (find_spec("moto") and find_spec("storages")):
            raise NotInstalled("needs moto and django-storages")
        return [sys.executable, "-m", "moto.server", "--host", "127.0.0.1", "--port", str(self.port)]

    def new_bucket(self):
        """The settings for an empty one that keeps versions. With these keys the client looks nowhere else for any."""
        import boto3

        url, name = f"http://127.0.0.1:{self.port}", f"clinic-{secrets.token_hex(4)}"
        keys = {"aws_access_key_id": "local", "aws_secret_access_key": "local"}
        client = boto3.client("s3", endpoint_url=url, region_name="us-east-1", **keys)
        client.create_bucket(Bucket=name)
        client.put_bucket_versioning(Bucket=name, VersioningConfiguration={"Status": "Enabled"})
        settings = {"S3_BUCKET": name, "S3_ENDPOINT_URL": url, "S3_REGION": "us-east-1"}
        return settings | {key.upper(): value for key, value in keys.items()} | {"AWS_EC2_METADATA_DISABLED": "true"}
