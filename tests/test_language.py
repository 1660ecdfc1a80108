from cahier.language import Text, amount, number, percent, speaking, tr


def test_french_formats():
    with speaking("fr"):
        assert (number(43079.188, ",.2f"), percent(0.844)) == ("43\u202f079,19", "84,4\u202f%")
    assert (amount(43079.188), amount(138.763), number(-0.001)) == ("43,079", "138.76", "0")


def test_a_text_keeps_both_languages_and_leaves_users_braces_alone():
    note = Text("{name}: {n:,} rows", "{name} : {n:,} lignes", name="{a}.csv", n=1200)
    assert tr(note) == "{a}.csv: 1,200 rows"
    with speaking("fr"):
        assert tr(note) == "{a}.csv : 1\u202f200 lignes"
