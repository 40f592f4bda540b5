/* report.html: one offline page with the verdict, the map and every curve. */
#ifndef GS_REPORT_PAGE_H
#define GS_REPORT_PAGE_H

#include "report/view.h"
#include "store/folder.h"

bool gs_write_page(gs_view *view, gs_folder *folder, gs_context *context);

#endif
