from hypothesis import HealthCheck, given, settings

from tests.support import table_files as files

quick = settings(derandomize=True, database=None, deadline=None, suppress_health_check=list(HealthCheck))


@settings(quick, max_examples=500)
@given(files.FILES, files.OPTIONS)
def test_any_bytes_give_a_result_or_a_refusal(data, options):
    files.check_any_file(data, options)


@settings(quick, max_examples=10)
@given(files.damaged_workbooks())
def test_a_damaged_workbook_gives_a_result_or_a_refusal(data):
    files.check_any_file(data, {})


@settings(quick, max_examples=200)
@given(files.saved_files())
def test_no_local_style_is_misread(saved):
    files.check_saved_file(saved)
