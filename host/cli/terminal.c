/* Notes, progress and signals. */
#include "cli/cli.h"

#include <math.h>
#include <signal.h>
#include <string.h>
#include <sys/time.h>
#include <unistd.h>

/* Signal handlers take no context. */
static volatile sig_atomic_t stop_requested, simulating;
static struct {
    bool quiet, bar_shown;
    double next_line;
} terminal;

static void leave_now(int signal_number) {
    (void)signal_number;
    static const char line[] =
        "\ngpusweep: stopped; finished work is kept, and the same command continues it\n";
    const ssize_t written = write(STDERR_FILENO, line, sizeof line - 1);
    (void)written;
    _exit(130);
}

/* A simulation gets a moment to save a checkpoint. Every write is atomic, so leaving at any other
 * time, or when that moment is over, harms nothing. */
static void request_stop(int signal_number) {
    if (!simulating)
        leave_now(signal_number);
    if (!stop_requested)
        setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {1, 600000}}, NULL);
    stop_requested = 1;
}

static void clear_bar(void) {
    if (terminal.bar_shown)
        fputs("\r\033[K", stderr);
    terminal.bar_shown = false;
}

static void print_note(const char *line, void *user) {
    (void)user;
    if (terminal.quiet && strncmp(line, "warning:", 8) != 0)
        return;
    clear_bar();
    fprintf(stderr, "%s\n", line);
}

static bool show_progress(const gs_progress *progress, void *user) {
    (void)user;
    enum { BAR = 24 };
    static const char bar[] = "########################........................";
    const double share = progress->total > 0 ? fmin(progress->done / progress->total, 1) : 1;
    const bool on_terminal = isatty(STDERR_FILENO);
    simulating = 1;
    if (share == 1 || stop_requested) {
        clear_bar();
    } else if (!terminal.quiet && share > 0 &&
               (on_terminal || progress->seconds >= terminal.next_line)) {
        if (on_terminal)
            fprintf(stderr, "\r[%.*s] ", BAR, bar + BAR - (int)(share * BAR));
        fprintf(stderr, "%3.0f%%, %.3g G updates/s, %s left%s", floor(100 * share),
                progress->done / progress->seconds / 1e9,
                gs_duration_text(progress->seconds * (1 - share) / share).text,
                on_terminal ? "\033[K" : "\n");
        terminal.bar_shown = on_terminal;
        terminal.next_line = progress->seconds + fmin(fmax(5, progress->seconds / 4), 600);
    }
    return !stop_requested;
}

void gs_attach_terminal(gs_invocation *call, gs_context *context) {
    terminal.quiet = call->quiet;
    terminal.next_line = 5;
    context->note = print_note;
    call->options.progress = show_progress;
    const struct sigaction stop = {.sa_handler = request_stop, .sa_flags = SA_RESTART};
    sigaction(SIGINT, &stop, NULL);
    sigaction(SIGTERM, &stop, NULL);
    signal(SIGALRM, leave_now);
    signal(SIGXFSZ, SIG_IGN); /* a quota then fails the write, which is reported */
}
