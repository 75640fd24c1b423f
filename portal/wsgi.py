from django.core.wsgi import get_wsgi_application

from portal.operations.connections import trust_busy_connections

application = get_wsgi_application()
trust_busy_connections()
