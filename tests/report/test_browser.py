"""The report as a reader's browser runs it."""

import pytest


@pytest.fixture
def visit(browser):
    """Open a page, and afterwards require that it raised no error and asked for nothing."""
    tab, complaints = browser.new_page(), []
    for event in ("console", "pageerror", "dialog"):
        tab.on(event, lambda message: complaints.append(str(message)))
    tab.on("request", lambda r: r.url.startswith(("file:", "data:")) or complaints.append(r.url))

    def opened(page, width=1400):
        tab.set_viewport_size({"width": width, "height": 900})
        tab.goto(page.path.as_uri())
        return tab

    yield opened
    tab.close()
    assert complaints == []


def column(tab, place):
    return tab.locator(f"#series-table td:nth-child({place})").all_text_contents()


@pytest.mark.parametrize("width", [400, 1400])
def test_every_figure_loads_and_nothing_overflows(visit, page, panel, width):
    for one in (page, panel[1]):
        tab = visit(one, width)
        tab.evaluate("document.querySelectorAll('details').forEach(d => d.open = true)")
        assert tab.evaluate("document.documentElement.scrollWidth") <= width
        assert tab.evaluate("[...document.images].every(i => i.naturalWidth > 0)")
        # Scaled down any further, a figure's text would be too small to read.
        shown = "[...document.images].filter(i => i.checkVisibility())"
        scales = tab.evaluate(f"{shown}.map(i => i.width / i.naturalWidth)")
        assert len(scales) == tab.locator("figure").count()
        assert min(scales) > 0.8


def test_sorting_orders_the_whole_panel_by_number(visit, panel):
    summary, page = panel
    tab = visit(page)
    for extreme in (summary["d"].nsmallest(25), summary["d"].nlargest(25)):
        tab.locator("#series-table th button").nth(3).click()
        shown = [float(cell.replace("−", "-")) for cell in column(tab, 4)]
        assert shown == pytest.approx(extreme.tolist(), abs=0.0051)


def test_filtering_finds_names_and_flags_and_pages_through_them(visit, panel):
    summary, page = panel
    tab = visit(page)
    search, status = tab.get_by_role("searchbox"), tab.get_by_role("status")
    search.fill("Station 987")
    assert column(tab, 1) == ["station 987", *(f"station 987{k}" for k in range(10))]
    search.fill("gaps_filled")
    flagged = summary.index[summary["flags"].str.contains("gaps_filled")]
    assert status.text_content() == f"1–25 of {len(flagged):,}"
    tab.get_by_role("button", name="Next").click()
    assert column(tab, 1) == list(flagged[25:50])
    search.fill("no such thing")
    assert (column(tab, 1), status.text_content()) == ([], "No match")


def test_names_stay_text_in_the_table_and_lead_to_their_sections(visit, page, results):
    tab = visit(page)
    assert column(tab, 1) == list(results.row_of)
    link = tab.locator("#series-table a", has_text="alert(1)")
    assert tab.locator(f"{link.get_attribute('href')} h3").text_content() == link.text_content()


def test_printing_unfolds_the_decisions_and_folds_them_again(visit, page):
    tab = visit(page)
    folded = tab.locator("details:not([open], .extra)")
    before = folded.count()
    tab.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert folded.count() == 0 < before
    tab.evaluate("dispatchEvent(new Event('afterprint'))")
    assert folded.count() == before
