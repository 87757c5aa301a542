from shelfwise.settings import Settings


def test_a_database_that_does_not_exist_leads_to_the_files_and_is_not_made(open_desk, tmp_path):
    answer = open_desk(Settings(db=tmp_path / "new.duckdb")).get("/")
    assert (answer.status_code, answer.headers["location"]) == (303, "/files")
    assert list(tmp_path.iterdir()) == []


def test_an_unknown_page_says_so_within_the_frame(open_desk, tmp_path):
    answer = open_desk(Settings(db=tmp_path / "new.duckdb")).get("/nowhere")
    assert answer.status_code == 404
    assert "no such page" in answer.text
    assert "Deliveries and counts" in answer.text
