from screening.libraries.services.entries import add_from_run, change_entry
from screening.libraries.services.libraries import create_library
from tests.routes import ANALYSTS, MARKUP, NOBODY
from tests.screening.libraries.helpers import ORTHO, RT_S, entry, imported, msp

RECORDS = {
    "libraries": "libraries.Library",
    "library-versions": "libraries.LibraryVersion",
    "library-entries": "libraries.LibraryEntry",
    "library-imports": "libraries.LibraryImport",
}
ROUTES = {
    NOBODY: [
        *("libraries", "library", "library-versions", "library-version", "library-import", "library-entry"),
        *("export-library", "compare-isomers", "api:library-imports-list", "api:library-imports-detail"),
        *(f"api:library-versions-{name}" for name in ("list", "detail", "export", "search", "compare")),
    ],
    ANALYSTS: [
        *("new-library", "edit-library", "import-into-library", "edit-library-entry", "withdraw-library-entry"),
        *("add-library-replicates", "add-library-spectrum"),
        *(f"api:libraries-{name}" for name in ("list", "detail", "import")),
        *(f"api:library-entries-{name}" for name in ("list", "detail", "replicates", "withdraw")),
    ],
}


def populate(lab, secret, ordinary):
    """All staff see a library, so its texts are not secret. The run that a spectrum came from is."""
    marked = entry(MARKUP, ORTHO, comment=MARKUP, formula=MARKUP, synonyms=(MARKUP,))
    content = {f"{MARKUP}.msp": msp(marked) + f"Name: {MARKUP}\nNum Peaks: 2\n1 1".encode()}
    library = create_library(actor=lab.analyst, name=MARKUP, description=MARKUP, simulated=True)
    imported(lab, content, into=library, skip_bad_records=True)
    run = secret.runs.filter(kind="gcms", scans__gt=0).last()
    added = add_from_run(actor=lab.analyst, library=library, run=run, rt_s=RT_S, name=f"{MARKUP} from a run")
    change_entry(actor=lab.analyst, entry=added, compound_class="adulterant", reason=MARKUP)
