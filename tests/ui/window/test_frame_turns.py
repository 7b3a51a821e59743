from PySide6.QtCore import QTimer


def test_the_event_loop_runs_between_drawing_and_showing(desk, qtbot):
    view, events = desk.view, []

    def note(name):
        events.append(name)
        QTimer.singleShot(0, lambda: events.append("turn"))

    def move():
        if events.count("drawn") < 4:
            desk.window.document.set_camera(desk.camera.moved_by((10, 0, 0)))

    view.drawn.connect(lambda: note("drawn"))
    view.drawn.connect(move)
    view.aboutToCompose.connect(lambda: note("composed"))
    move()
    qtbot.waitUntil(lambda: events.count("drawn") >= 4 and view.is_settled)
    steps = " ".join(events)
    assert "drawn composed" not in steps and "composed drawn" not in steps
    assert all("composed" in between for between in steps.split("drawn")[1:4])


def test_a_change_made_while_the_window_is_hidden_shows_when_it_returns(desk, qtbot):
    desk.window.hide()
    for _ in range(3):
        desk.window.document.set_camera(desk.camera.moved_by((100, 0, 0)))
        qtbot.wait(30)
    wanted = desk.camera
    desk.window.show()
    desk.settle()
    assert desk.view.frame.shot.projection.camera == wanted
