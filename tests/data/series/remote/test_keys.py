"""What the project file may say of a remote series. Nothing is fetched here."""

import pytest

from data.errors import InputError


@pytest.mark.parametrize(
    "keys",
    [
        'url = "https://ann:hunter2@127.0.0.1/load.csv"',
        'url = "https://ann:hunter2/x@127.0.0.1/load.csv"',
        'url = "https://127.0.0.1/load.csv?day={day}&api_key=hunter2"',
        'url = "https://127.0.0.1/load.csv?securityToken=hunter2"',
        'url = "https://127.0.0.1/a", headers = { Authorization = "Bearer hunter2" }',
        'url = "https://127.0.0.1/a", headers = { X-Api-Key = "hunter2" }',
        'database = "postgresql://ann:hunter2@127.0.0.1/db", sql = "SELECT 1"',
        'database = "postgresql://127.0.0.1/db?password=hunter2", sql = "SELECT 1"',
    ],
)
def test_a_literal_credential_is_refused_and_not_repeated(source, keys):
    with pytest.raises(InputError, match=r"load_mw.*write \$\{NAME\}") as refusal:
        source(keys)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    "text",
    [
        'load_mw = "https://ann:hunter2@127.0.0.1/a"',
        'load_mw = { url = "https://ann:hunter2@127.0.0.1/a }',
        'load_mw = { url = "https://127.0.0.1/a?token=hunter2 }',
    ],
)
def test_a_message_that_quotes_the_file_leaves_a_credential_out(project, text):
    with pytest.raises(InputError, match=r"127\.0\.0\.1") as refusal:
        project(text)
    assert "hunter2" not in str(refusal.value)


@pytest.mark.parametrize(
    ("keys", "fix"),
    [
        ('path = "https://127.0.0.1/a"', "write url in place of path"),
        ('path = "a.csv", url = "https://127.0.0.1/a"', "give either path, or url"),
        ('sql = "SELECT 1"', "both database and sql"),
        ('url = "file:///a.csv"', "a file is given by path"),
        ('url = "https://127.0.0.1/{date}"', "write {day}"),
        ('url = "https://127.0.0.1/${my key}"', "name is not understood"),
        ('url = "https://127.0.0.1/a", headers = "Accept: csv"', "give a table of text"),
        ('database = "scada.db", sql = "SELECT 1"', "sqlite:///file.db"),
        ('database = "sqlite:///a.db", sql = "DELETE FROM load"', "starts with SELECT"),
        ('database = "sqlite:///a.db", sql = "SELECT 1; DROP TABLE load"', "give one query"),
        ('database = "sqlite:///a.db", sql = "SELECT :today"', "only the parameters :day"),
        ("""database = "sqlite:///a.db", sql = "SELECT '{day}'" """, "only the parameters :day"),
    ],
)
def test_a_mistake_is_refused_with_its_fix(source, keys, fix):
    with pytest.raises(InputError) as refusal:
        source(keys)
    assert fix in str(refusal.value)


def test_the_name_in_messages_has_no_login_and_no_query(source):
    named = source('url = "https://ann:${PASSWORD}@127.0.0.1:8443/a/load.csv?key=${KEY}"')
    assert named.path.as_posix() == "127.0.0.1:8443/a/load.csv"
