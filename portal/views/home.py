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
    user = user_of(request)
    template = "portal/account.html" if user.is_staff else "portal/my_more.html"
    return render(request, template, {"address_confirmed": addresses.is_confirmed(user)})
