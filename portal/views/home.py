from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render

from accounts import addresses
from accounts.access import user_of
from portal.views import own_record, worklist


def home(request: HttpRequest) -> HttpResponse:
    user = user_of(request)
    if user.is_clinician:
        return worklist.worklist(request)
    return redirect("staff") if user.is_administrator else own_record.home(request)


def account(request: HttpRequest) -> HttpResponse:
    return render(request, "portal/account.html", {"address_confirmed": addresses.is_confirmed(user_of(request))})
