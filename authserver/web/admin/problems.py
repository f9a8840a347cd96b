"""Why requests of apps were refused or narrowed."""

from flask import Blueprint, Response
from wtforms import SelectField, StringField

from authserver.accounts import users
from authserver.oauth.problems import records
from authserver.web.admin import pages
from authserver.web.admin.forms import Filter, SinceField, any_or
from authserver.web.support import request
from authserver.web.support.request import core

blueprint = Blueprint("problems", __name__)


class ProblemFilter(Filter):
    client_id = StringField("Client ID")
    outcome = SelectField("Outcome", choices=any_or(["refused", "narrowed"]), default="")
    since = SinceField()


@blueprint.get("/problems")
def index() -> Response:
    form, offset, found = ProblemFilter(), pages.number_after() or 0, []
    if form.validate():
        found = records.recent(
            core(),
            client_id=(form.client_id.data or "").strip(),
            outcome=form.outcome.data,
            since=form.since.seconds,
            offset=offset,
            limit=pages.PAGE_SIZE + 1,
        )
    page = pages.paged(found, lambda _: offset + pages.PAGE_SIZE)
    user_ids = [problem.explanation.user_id for problem in page.rows if problem.explanation.user_id]
    with core().db.read() as connection:
        by_id = {user.id: user for user in users.read_many(connection, user_ids)}
    return pages.render("problems.html", form.status, form=form, page=page, users=by_id)


@blueprint.get("/problems/show")
def show() -> Response:
    if not (problem := records.find(core(), request.parameter("reference"))):
        return pages.render("refused.html", 404, reason="No problem has this reference. It may have expired.")
    user = users.get(core(), problem.explanation.user_id or "")
    return pages.render("problem.html", problem=problem, user=user, client=core().clients.get(problem.client_id))
