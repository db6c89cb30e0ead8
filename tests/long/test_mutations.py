from long import mutations


def test_each_mutation_still_has_its_place():
    stale = [
        m for m in mutations.MUTATIONS if m[1] not in (mutations.ROOT / m[0]).read_text("utf-8")
    ]
    assert stale == []
