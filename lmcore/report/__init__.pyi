from .export.folder import write_exports as write_exports
from .page import write_page as write_page
from .page import write_report as write_report
from .replication_page import write_replication_page as write_replication_page
