from accounts.once import once_a_page, one_page


def test_an_answer_is_kept_only_within_one_page():
    asked = []
    rule = once_a_page(asked.append)
    for _page in range(2):
        with one_page():
            rule("a"), rule("b"), rule("a")
    rule("a"), rule("a")
    assert "".join(asked) == "ababaa"
