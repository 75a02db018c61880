from firstshift.failure import report_failure


def test_a_lack_of_memory_is_told_without_a_traceback(capsys):
    assert report_failure(MemoryError()) == 1
    assert capsys.readouterr().err == "There is not enough memory for this plant.\n"
