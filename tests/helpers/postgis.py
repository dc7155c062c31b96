"""A private PostgreSQL server with PostGIS. It listens only on a socket in its own temporary folder."""

import os
import shutil
import subprocess
import tempfile
from contextlib import closing, contextmanager
from itertools import count
from pathlib import Path

import psycopg2
from qgis.core import QgsDataSourceUri, QgsVectorLayer

PASSWORD = "Zq7x 'Kw9v\" \\Jm3t@"
"""That of the roles `engineer`, who owns the tables, `editor`, who may change their rows, and `reader`."""

_PORT = "5432"  # it only names the socket's file
_ACCESS = "local all admin trust\nlocal all all password\n"
_TEMPLATE = """
CREATE EXTENSION postgis;
GRANT CREATE ON SCHEMA public TO engineer;
CREATE SCHEMA results AUTHORIZATION engineer;
SET ROLE engineer;
CREATE TABLE nodes (
    gid serial PRIMARY KEY, id text, elevation float8, demand float8, head float8, geom geometry(Point, 32618));
CREATE TABLE pipes (gid serial PRIMARY KEY, id text, roughness float8, geom geometry(LineString, 32618));
CREATE TABLE roads (gid serial PRIMARY KEY, name text, geom geometry(LineString, 32618));
INSERT INTO nodes (id, elevation, demand, head, geom) VALUES
    ('R', NULL, NULL, 60, 'POINT(500000 4510000)'),
    ('A', 10, 20, NULL, 'POINT(500500 4510000)'),
    ('B', 12, 15, NULL, 'POINT(500500 4510500)');
INSERT INTO pipes (id, roughness, geom) VALUES
    ('1', 130, 'LINESTRING(500000 4510000, 500500 4510000)'),
    ('2', 130, 'LINESTRING(500500 4510000, 500500 4510500)');
INSERT INTO roads (name) VALUES ('Station Road');
GRANT SELECT ON pipes, nodes, roads TO reader;
GRANT SELECT, UPDATE ON pipes, nodes TO editor;
"""


def has_password(text):
    """Whether any part of it is there, however it is quoted."""
    return any(part in str(text) for part in ("Zq7x", "Kw9v", "Jm3t"))


@contextmanager
def running_server(programs):
    # Not pytest's own folder: only its owner can enter that, and its path may be too long for a socket.
    with tempfile.TemporaryDirectory(prefix="opus_pg_") as folder:
        server = Server(programs, Path(folder))
        server.create()
        server.start()
        # A test that hangs or crashes ends Python at once. Then too this pipe closes, and the server is stopped.
        stop = ["sh", "-c", 'read _; "$0" stop --pgdata=data --silent --mode=immediate', programs / "pg_ctl"]
        with subprocess.Popen(stop, stdin=subprocess.PIPE, cwd=folder, user=server.user, start_new_session=True):
            server.fill_template()
            yield server


class Server:
    def __init__(self, programs, folder):
        self.programs = programs
        self.folder = folder
        self.user = "nobody" if os.geteuid() == 0 else None  # PostgreSQL refuses to run as root
        self.numbers = count()

    def _run(self, program, *arguments):
        command = [self.programs / program, "--pgdata=data", *arguments]
        done = subprocess.run(command, cwd=self.folder, env={}, user=self.user, capture_output=True, check=False)
        log = self.folder / "log"
        assert done.returncode == 0, (done.stderr, log.exists() and log.read_text())

    def create(self):
        if self.user:
            shutil.chown(self.folder, self.user)
        self._run("initdb", "--username=admin", "--encoding=UTF8", "--no-locale", "--no-sync")
        (self.folder / "data" / "pg_hba.conf").write_text(_ACCESS)
        (self.folder / "data" / "postgresql.auto.conf").write_text(
            f"listen_addresses = ''\nunix_socket_directories = '{self.folder}'\nport = {_PORT}\n"
            "fsync = off\njit = off\nmax_connections = 300\n"
        )

    def start(self):
        self._run("pg_ctl", "start", "--wait", "--log=log")

    def stop(self):
        self._run("pg_ctl", "stop", "--wait", "--mode=fast")

    def connect(self, name):
        connection = psycopg2.connect(host=str(self.folder), port=_PORT, dbname=name, user="admin")
        connection.autocommit = True
        return connection

    def fill_template(self):
        with closing(self.connect("template1")) as connection, connection.cursor() as cursor:
            for role in ("engineer", "editor", "reader"):
                cursor.execute(f"CREATE ROLE {role} LOGIN PASSWORD %s", [PASSWORD])
            cursor.execute(_TEMPLATE)

    def new_database(self):
        name = f"town{next(self.numbers)}"
        with closing(self.connect("postgres")) as connection, connection.cursor() as cursor:
            cursor.execute(f"CREATE DATABASE {name}")
        return Database(self, name)


class Database:
    def __init__(self, server, name):
        self.server = server
        self.name = name
        self.connection = server.connect(name)

    def sql(self, statement, role="engineer"):
        """Returns the rows, if there are any."""
        with self.connection.cursor() as cursor:
            cursor.execute(f"SET ROLE {role}; {statement}")
            return cursor.fetchall() if cursor.description else None

    def contents(self):
        """The identity and the rows of each of the user's tables and views."""
        query = "SELECT oid::regclass::text, oid FROM pg_class WHERE relowner = 'engineer'::regrole AND relkind = ANY"
        tables = self.sql(f"{query} ('{{r,v,m}}')")
        return {name: (oid, sorted(self.sql(f"SELECT t::text FROM {name} t"))) for name, oid in tables}

    def uri(self, table, role="engineer", schema="public", key=""):
        uri = QgsDataSourceUri()
        uri.setConnection(str(self.server.folder), _PORT, self.name, role, PASSWORD)
        uri.setDataSource(schema, table, "geom", "", key)
        return uri

    def place(self, table, **details):
        """As Processing names a table."""
        return f"postgres://{self.uri(table, **details).uri()}"

    def for_gdal(self):
        return f"PG:{self.uri('').connectionInfo()}"

    def layer(self, table, **details):
        layer = QgsVectorLayer(self.uri(table, **details).uri(), table, "postgres")
        assert layer.isValid()
        return layer

    def cut_connections(self):
        others = f"datname = '{self.name}' AND usename <> 'admin'"
        self.sql(f"SELECT pg_terminate_backend(pid, 60000) FROM pg_stat_activity WHERE {others}", "admin")

    @contextmanager
    def unreachable(self):
        self.connection.close()
        self.server.stop()
        try:
            yield
        finally:
            self.server.start()
            self.connection = self.server.connect(self.name)
