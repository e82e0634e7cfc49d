import sqlite3
from importlib import import_module
from pathlib import Path

import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

import plant.storage.journal
from benchmarks.ports import free_port
from plant.config.store import Store
from plant.core.errors import InputError, StoreError
from plant.storage.journal import audit
from plant.storage.journal.columns import metadata
from plant.storage.journal.database import FILE_NAME, open_journal


def test_the_migrations_make_the_tables_that_the_code_expects(tmp_path):
    for module in Path(plant.storage.journal.__file__).parent.glob("[a-z]*.py"):
        import_module(f"plant.storage.journal.{module.stem}")
    with open_journal(Store(), tmp_path).read() as db:
        assert compare_metadata(MigrationContext.configure(db), metadata) == []


def test_a_newer_format_is_refused(tmp_path):
    with open_journal(Store(), tmp_path).write() as db:
        db.exec_driver_sql("UPDATE alembic_version SET version_num = '99'")
    with pytest.raises(InputError, match=r"format 99.*Upgrade"):
        open_journal(Store(), tmp_path).read()


def test_a_failed_transaction_leaves_nothing(tmp_path):
    journal = open_journal(Store(), tmp_path)
    with pytest.raises(ZeroDivisionError), journal.write() as db:
        audit.record(db, audit.Entry(0, "engineer", "note.added", "ev1"))
        raise ZeroDivisionError
    assert sqlite3.connect(tmp_path / FILE_NAME).execute("SELECT * FROM audit").fetchall() == []


def test_a_server_that_is_away_is_named_without_its_password(tmp_path, monkeypatch):
    monkeypatch.setenv("JOURNAL", "s3cret")
    settings = Store(
        journal_url=f"postgresql://heatwatch@127.0.0.1:{free_port()}/plant", journal_password_env="JOURNAL"
    )
    with pytest.raises(StoreError, match=r"127\.0\.0\.1") as raised:
        open_journal(settings, tmp_path).read()
    assert "s3cret" not in str(raised.value)
