import pytest

from contracts_engine import InputError, match, read_market
from contracts_engine.files.code_pages import code_pages

SCHOOLS = {
    "cp1252": "São João,Conceição,Assunção,Brasília,Goiânia,Maceió",
    "gb18030": "上海中学,复旦附中,格致中学,大同中学,向明中学,育才中学",
    "cp1250": "Łódź Śródmieście,Białystok,Częstochowa,Wrocław,Elbląg,Świętochłowice,Dąbrowa Górnicza",
    "cp1251": "Московская школа,Первая гимназия,Северный лицей,Новая школа",
    "cp1253": "Πρώτο Λύκειο,Γυμνάσιο Αθηνών,Σχολείο Πάτρας,Λύκειο Βόλου",
    "cp932": "東京高等学校,さくら学園,大阪中学校,みどり高校,京都学院",
    "cp949": "서울고등학교,부산중학교,대구여자고등학교,인천학교,광주고등학교",
}


def table(names):
    return "school,capacity\n" + "".join(f"{name},1\n" for name in names.split(","))


@pytest.mark.parametrize("encoding", SCHOOLS)
@pytest.mark.parametrize("case", [str, str.upper])
def test_a_code_page_is_told_from_a_few_names(encoding, case):
    assert code_pages([table(case(SCHOOLS[encoding])).encode(encoding)]) == [encoding]


@pytest.mark.parametrize("name", ["SÃO JOÃO,CONCEIÇÃO", "2º A", "Å", "“North” – €5", "Ýr,Þóra,Guðrún,Sæunn"])  # noqa: RUF001
def test_a_short_western_table_is_not_taken_for_another_script(name):
    assert code_pages([table(name).encode("cp1252")]) == ["cp1252"]


@pytest.mark.parametrize("padding", ["", "x"])
def test_a_sample_does_not_end_inside_a_character(padding):
    text = f"{SCHOOLS['gb18030']},{padding}{'上海中学' * 20_000}"
    assert code_pages([text.encode("gbk")]) == ["gb18030"]


def test_tables_share_one_guess_so_that_a_type_keeps_its_seats(tmp_path):
    towns = SCHOOLS["cp1250"].split(",")
    students = "".join(f"{name},miasto,{9 + n},North\n" for n, name in enumerate(towns))
    schools = "school,capacity,reserve_wieś\nNorth,2,1\n".encode("cp1250")
    assert code_pages([schools]) != ["cp1250"]
    (tmp_path / "schools.csv").write_bytes(schools)
    (tmp_path / "students.csv").write_text(
        f"student,type,score,choice1\n{students}Ola,wieś,1,North\n", "cp1250"
    )
    market = read_market(tmp_path)
    assert match(market, "sim-ro").assignments["Ola"] == ("North", "reserved")
    assert any("read as Windows-1250, as in 'Łódź'" in note for note in market.notes)


def test_a_table_in_utf_8_does_not_sway_the_guess_for_another(tmp_path):
    (tmp_path / "schools.csv").write_text("school,capacity\nÉcole,1\n", "cp1252")
    students = "".join(f"{name},a,{n},École\n" for n, name in enumerate(SCHOOLS["cp1251"].split(",")))
    (tmp_path / "students.csv").write_text(f"student,type,score,choice1\n{students}", "utf-8")
    assert match(read_market(tmp_path), "sim-ro").assignments["Новая школа"] == ("École", "open")


def test_damaged_utf_8_is_refused_at_its_line(tmp_path):
    (tmp_path / "schools.csv").write_bytes(table(SCHOOLS["cp1252"]).encode() + b"\xc9cole,1\n")
    (tmp_path / "students.csv").write_text("student,type,score,choice1\nAna,a,1,\n")
    with pytest.raises(InputError, match="line 8: this is not utf-8 text"):
        read_market(tmp_path)


def test_damaged_utf_8_does_not_take_the_guess_of_a_table_beside_it(tmp_path):
    (tmp_path / "schools.csv").write_text(table(SCHOOLS["cp1252"]), "cp1252")
    students = "student,type,score,choice1\nAna,pública,1,\nBo,pública,2,\n".encode() + b"Zo\xeb,a,3,\n"
    (tmp_path / "students.csv").write_bytes(students)
    with pytest.raises(InputError, match="line 4: this is not utf-8 text"):
        read_market(tmp_path)


@pytest.mark.parametrize(("name", "encoding"), [("Dvořák", "cp1250"), ("Søren", "cp1252"), ("고교", "cp949")])
def test_a_file_too_short_to_tell_is_not_guessed_at(name, encoding, tmp_path):
    (tmp_path / "schools.csv").write_text(table(name), encoding)
    (tmp_path / "students.csv").write_text(f"student,score,choice1\nAna,1,{name}\n", encoding)
    with pytest.raises(InputError, match=f"too short to tell its encoding.*--encoding {encoding}"):
        read_market(tmp_path)
    assert list(read_market(tmp_path, encoding=encoding).schools) == [name]
