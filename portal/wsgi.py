from django.core.wsgi import get_wsgi_application

from portal.operations.connections import let_go_if_frozen, trust_busy_connections

application = get_wsgi_application()
let_go_if_frozen()
trust_busy_connections()
