from tasks.store import cache


def test_a_file_that_is_cut_or_zeroed_at_any_length_counts_as_absent():
    whole = cache.encode({"until": 5})
    assert cache.decode(whole) == {"until": 5}
    for length in range(len(whole)):
        assert cache.decode(whole[:length]) == cache.decode(bytes(length)) == {}
